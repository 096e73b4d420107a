// `make article` builds this. Every measured number comes from `f`: see replication/claims/findings.py.
#import "style.typ": article, sheet
#let f = json("findings.json")
#let a = f.authors
#let compared = a.len() > 0
#let six = ("opc", "spc", "cpc", "mpc", "lcpc", "lmpc").map(raw)
#let count(verdict) = f.tally.at(verdict)
#let ours(effect) = effect.at(0)
#let theirs(effect) = effect.at(1)
#let typical(claim, whose) = f.typical.at(whose).at(str(claim), default: "unknown")
#let picture(name, width: 100%) = image("figures/" + name + ".pdf", width: width)

#show: article.with(
  title: "[Re] Order-Independent Structure Learning of Multivariate Regression Chain Graphs",
)

The mvrcg maintainers. A replication of Javidian, Valtorta and Jamshidi @javidian.
It has not been peer reviewed.

#block(fill: luma(245), inset: 10pt, above: 1.2em)[
  *Abstract.* The PC-like algorithm learns a multivariate regression chain graph from tests of
  conditional independence. Javidian, Valtorta and Jamshidi showed that its answer can depend on the
  order of the variables, and proposed five variants that remove some or all of that dependence. We
  implemented the six algorithms anew, and we replicate the paper. Its theorems hold in exhaustive
  checks on small graphs, one after a correction. With edge weights calibrated on its results, since it
  states none, its low-dimensional simulation cannot be told from a repeat of ours. In high dimensions
  the conclusions agree, while the levels differ a little. Of its #f.n_claims statements, read as they
  are worded, #count("supported") are supported and #count("supported with a correction") more after a
  small correction; #count("partly supported") hold in part and #count("inconclusive") cannot be decided.
  #if count("not supported") != "0" [Another #count("not supported") are not supported.]
  We then go beyond its design, and map when its majority vote on colliders beats the separating set
  that the search stored. The vote wins where arrows prevail. Where most edges are bidirected it misses
  colliders, and loses unless the sample is very large. With only bidirected edges it gets
  #f.all_bidirected.at("1000").lmpc edges wrong against #f.all_bidirected.at("1000").spc at $n$ = 1,000,
  but #f.all_bidirected.at("50000").lmpc against #f.all_bidirected.at("50000").spc at $n$ = 50,000.
]

= Introduction

Many studies measure several responses at once, such as the systolic and the diastolic blood pressure,
and neither is naturally a cause of the other. A _multivariate regression (MVR) chain graph_ @cox
describes such data. Its variables fall into ordered blocks. An arrow $a -> b$ says that $b$ is
regressed on the earlier variable $a$. A bidirected edge $b <-> c$ joins two variables of one block,
and says that their residuals are associated, as they would be if the two shared an unmeasured cause.
A directed acyclic graph (DAG) is the special case without bidirected edges.

The graph states conditional independences, which can be read from it by the criterion of
m-separation @richardson. Different graphs can state the same independences, and data cannot tell
them apart. That is so when they have the same _skeleton_, which is the set of adjacent pairs, and the
same _unshielded colliders_, which are pairs of non-adjacent variables with arrowheads at a common
neighbour. The most that data can reveal is therefore the _essential graph_: the skeleton, with those
arrowheads that all the equivalent graphs share.

Sonntag and Peña @sonntag learn the essential graph from tests of independence, in the manner of the PC
algorithm for DAGs. On any real sample some tests err, and then the result can change when the columns
of the data are merely rearranged. The paper that we replicate @javidian shows this for each step of the
algorithm, and carries over the remedies that Colombo and Maathuis @colombo gave for DAGs. It states six
theorems, works six examples, and reports a simulation with few and with many variables.

A replication can fail in two ways, which we keep apart. New code on new samples may give other numbers
than the authors' did. Or it may give the same numbers, and these may not bear out what the paper says
of them. @results takes up the first question and @statements the second. Because the authors
published the outcome of every run @code, we can put the second question to their data as well as to
ours. @votes is our own contribution: it shows when the paper's vote helps, and why.

= Methods

== The algorithms

All six algorithms have four steps. The first finds the skeleton. It starts from the complete graph,
and for sets of size 0, 1, 2 and so on it removes an edge $u - v$ as soon as some set of $u$'s other
neighbours makes $u$ and $v$ independent. That set is stored as their _separating set_. The second step
considers each triple $a - b - c$ in which $a$ and $c$ are not adjacent, and makes $b$ a collider if it
is not in their separating set. Two colliders that meet on an edge make it bidirected. The third step
applies three rules that add the arrowheads which follow from those, and gives the essential
graph. The last step directs the remaining edges along a junction tree, so that the output is a chain
graph.

This is the _original PC-like algorithm_, which the authors abbreviate to `opc`. The _stable PC-like
algorithm_, `spc`, fixes each variable's neighbours before it tries the sets of a new size, so that one
removal cannot hide another. The other four build on that stable skeleton (@variants). They decide a
triple by a vote among all separating sets, and not by the first that was found. The _conservative_
algorithm `cpc` @ramsey needs the sets to agree, and the _majority-rule_ algorithm `mpc` follows the
majority. Their versions with _lists_, `lcpc` and `lmpc`, find all the places where a rule applies
before they apply it anywhere. Only these two are fully order-independent.

#figure(
  sheet(
    7,
    ([name], [skeleton], [colliders], [rules], [same skeleton], [same colliders], [same arrows]),
    six
      .zip(
        ("original",) + ("stable",) * 5,
        ("stored set",) * 2 + ("conservative", "majority") * 2,
        ("in turn",) * 4 + ("lists",) * 2,
        f.table_3.map(row => row.slice(1)),
      ),
  ),
  caption: [The six algorithms, and whether each step gave one answer under all orders of the paper's
    examples. The right half is the paper's Table 3, as we computed it.],
  placement: auto,
) <variants>

We wrote the algorithms from the paper, in Python. Where its text leaves a choice open we followed the
authors' R code @code, which builds on the package pcalg @pcalg. Thus a separating set among the
neighbours of both ends votes twice, a tied vote leaves a triple undecided, and the third rule needs one
more of its edges to be undirected. Graphs that their code returns on stored inputs are among our tests.

== The simulation

We follow the paper's design. Each pair of $p$ ordered variables is adjacent with probability
$2 \/ (p - 1)$, so that a variable has two neighbours on average. The variables are cut into a random
number of equal intervals. An edge within an interval is bidirected, and is simulated by an unmeasured
common cause; any other edge points to the later variable. In _low dimensions_ $p$ is #f.low_p, and the
sample size $n$ is #f.low_n. In _high dimensions_ $p$ = #f.high_p and $n$ = #f.high_n. Independence is
tested by Fisher's $z$ at the significance levels $alpha$ = #f.low_alpha. With #f.reps graphs for each
$p$, one study has #f.runs runs.

Four measures judge the skeleton. The true positive rate (TPR) is the share of the true edges that are
found, and the true discovery rate (TDR) is the share of the found edges that are true. The false
positive rate (FPR) is the share of the non-adjacent pairs that get an edge, and the accuracy (ACC) is
the share of all pairs that are judged rightly. The structural Hamming distance (SHD) @tsamardinos
counts the pairs whose edge differs from that in the true essential graph. The authors' code, unlike
their text, does not count an arrowhead on an edge that is undirected in the truth. We use their count
when we compare with the paper, and otherwise say _full SHD_.

== The edge weights, and the order of the columns <unreported>

The paper does not say how strong its edges are, and the level of every measure depends on that. We draw
the weights from #f.law, that is, with a random sign and a uniform magnitude. This distribution was
chosen by looking at the published results of `spc`. We repeated the choice among #f.laws such
distributions, on graphs that the study does not use. Their distances from the paper's values range from
#f.misfit_range.at(0) to #f.misfit_range.at(1) standard errors, and ours has rank #f.law_rank with
#f.law_misfit.at(0). So the published values rule out weak edges, but they do not single out one
distribution. It follows that agreement in level between our results and the authors' is a calibration,
and no independent confirmation.

The order of the columns matters to `opc` and `spc`. The authors' supplement says that it is
lexicographical @supplement. Their generator numbers the variables from causes to effects, so this may
mean the causal order 1, 2, 3, …, or the numbers sorted as text: 1, 10, 11, …. We ran both, and shuffled
columns too. In the authors' low-dimensional runs `spc` makes #f.gap_authors more errors than `opc`. In
ours it makes #f.gap.causal more in causal order, #f.gap.at("as text") more in the order as text, and
#f.gap.shuffled more when shuffled, which is #f.gap_z.causal, #f.gap_z.at("as text") and
#f.gap_z.shuffled standard errors from theirs. This suggests that their order carried no hint of the
causal one, as when variables are relabelled before they are sorted. We cannot check that, and our
weights are not theirs. Our study uses shuffled columns, which fit their runs best.

== From evidence to a verdict <criteria>

We listed #f.n_claims statements of the paper that can be checked, each with all its qualifiers, and
split them into parts, such as one for low and one for high dimensions. We ran the study on #f.seeds
seeds. All comparisons are paired, and the independent unit is the graph. A part _holds_ if its
confidence interval lies on the claimed side for every algorithm that it concerns, and is _contradicted_
if it lies on the other side. These intervals share an error of 5% by Bonferroni's rule. A statement is
_supported_ if all its parts hold, and _partly supported_ if some hold and some are contradicted. If none
is contradicted but some cannot be told from chance, it is _inconclusive_, which is no failure.

The paper puts no number on its words of degree, so we fixed their meanings before we computed the
verdicts. _Typically_ means in at least two thirds of the settings, and in more than half beyond chance.
_Slightly_ means by less than a tenth, and _competitive_ means with less than a tenth more errors. Beside
a verdict we give a _stricter reading_, which is ours and decides nothing. It drops the qualifiers, and
asks for the effect at every step of $n$, in two orders of the columns and in every cell of the design.
Our tests plant false evidence against every statement and check that its verdict falls.

Run times are judged on a plain implementation that makes one test at a time, as the authors' code does,
on #f.timed_reps.at(0) graphs for each small $p$ and #f.timed_reps.at(1) in high dimensions. Our faster,
compiled search shares work among the tests of `spc` but not of `opc`, so it would not be a fair judge.

= Do we get the authors' results? <results>

== Theorems and examples

Theorems 1, 3 and 5 say that the algorithms return a right graph when every test is right. There are
#f.graphs MVR chain graphs on 2 to #f.vertices vertices, in #f.classes equivalence classes. We found each
class from its m-separations, and its essential graph from the definition, without the rules. Then we
gave each algorithm perfect answers for each class. Every run returned the essential graph, and its last
step returned a member of the class with the fewest possible bidirected edges.

Theorems 2, 4 and 6 say which steps ignore the order of the variables when tests err. No exhaustive
check is possible here, so we ran the paper's examples and #f.problems small samples under every order.
On such samples the rules hardly ever conflict, so they cannot test the lists. We therefore added
#f.contested sets of test results, chosen because `cpc` and `mpc` vary with the order on them.
Theorems 2 and 4 held. Theorem 6 names `cpc` and `mpc`, for which these inputs and the paper's own Example 3 are
counterexamples. It held for `lcpc` and `lmpc`, which are the algorithms that its proof and the paper's
Table 3 refer to. All six examples run as they are drawn, once three slips in their text are
mended. @errata lists these with the other errata.

== The simulation

@main redraws the paper's Figure 5, with the authors' values beside ours. Both show the same picture.
In low dimensions larger samples find more of the true edges, and the original and the stable search
are close. In high dimensions about half of the edges are missed, and the stable search finds fewer
false edges at the price of a few true ones.

#figure(
  picture("figure-5", width: 97%),
  caption: [The paper's main figure, with our means beside its values. The columns are shuffled. The last
    row spreads out its panel for the SHD of all six algorithms in high dimensions.],
  placement: auto,
) <main>

Leaving run times aside, #f.figure_5 of the figure's values lie within three standard errors of ours.
#if f.strays != "" [The exceptions are #f.strays.]
Such a count is lenient, and its values are not independent, since the same #f.reps graphs serve every
$n$, $alpha$ and algorithm. Indeed #f.worse of our low-dimensional values lie on the worse side of the
paper's. We therefore drew many studies of the paper's size from a large pool of our graphs:
#f.fresh fresh ones in low dimensions, and those of all our seeds in high dimensions (@repeats). One test
then covers all values at once. Its p-value is the share of these studies that lie as far from our
means as the paper does, by the sum of the squared standardised differences.

In low dimensions the p-value is #f.repeats.low.p_value, and no value of the paper is more than
#f.repeats.low.largest_z standard errors from our pooled mean. All values fall on one side in
#f.repeats.low.one_sided of our studies, so that was luck. In high dimensions the p-value is
#f.repeats.high.p_value, and over both regimes it is #f.repeats.both.p_value. So there the paper's
study is not a repeat of ours: above all, we find slightly more of the true edges. The likeliest cause
is that the authors' weights were not quite ours.
#if compared [
  Paired effects, such as the difference between two algorithms, tell the same story. Ours lie within
  three standard errors of the authors' in #a.effects_low cases in low dimensions, and in
  #a.effects_high in high dimensions.
]

#figure(
  picture("repeats", width: 88%),
  caption: [The paper's values, on the middle 95% of our repeats of its study of 30 graphs. In high
    dimensions that range is hardly longer than a marker.],
  placement: auto,
) <repeats>

= Do the results support the statements? <statements>

The paper's main conclusions are supported. The modifications do remove the order dependence, and they
cost little or nothing in low dimensions. In high dimensions the stable algorithm makes
#ours(f.stable_gain) fewer errors than the original one. (Here and below, brackets hold 95% intervals.)
It has the better TDR and FPR, and the original algorithm has the better TPR, as the paper says.
@verdicts gives the verdict on every statement.

The paper explains these differences in TDR, FPR and TPR by the number of tests: the stable algorithm
makes more, and each is a chance to remove an edge. The counts bear that out. In low dimensions `opc`
makes #f.cost.low.tests.opc tests on average and `spc` #f.cost.low.tests.spc, and in high dimensions
they make #f.cost.high.tests.opc and #f.cost.high.tests.spc. The original algorithm is also the faster,
as the paper says. Whether only "slightly" depends on the implementation: ours takes
#f.cost.low.seconds.opc against #f.cost.low.seconds.spc seconds in low dimensions (statement 38).

The paper says that larger samples _typically_ raise the TDR and lower the FPR. For the weakest algorithm
the TDR rises in #typical(23, 0) of our curves and the FPR falls in #typical(26, 0). The authors' runs
give #typical(23, 1) and #typical(26, 1). False edges have two causes. A test may reject a true
independence, which it does at the rate $alpha$ however large the sample is. Or a true edge is missed,
and then no set of learned neighbours separates some other pair. We asked the true graph which it was,
for `spc` at $p$ = #f.top_p.
#for (level, unoffered, total) in f.false_edges [
  At $alpha$ = #level, #unoffered of #total false edges had no true separating set on offer.
]
So at a strict level false edges come mainly from missed edges, and only at a lenient one from $alpha$.

Run times aside, a part is contradicted only in statement #f.qualified. _"All algorithms work well on
sparse graphs"_ (21) is true in low dimensions, if "well" means a TPR and a TDR above 0.75, a threshold
that is ours. In high dimensions the TPR is
#ours(f.tpr_high)#if compared [, and #theirs(f.tpr_high) in the authors' runs].
Statements #f.open are inconclusive. Whether the level 0.05 typically gives a large SHD (29) depends on
the number of variables, because false edges grow with the number of pairs. Against the stricter levels
it changes the SHD by #ours(f.lenient_small) edges at $p$ = #f.least_p, and by #ours(f.lenient_large) at
$p$ = #f.top_p. Our stricter reading would also qualify statements #f.strictly_qualified, but the paper
does not claim what it asks.

#if compared [
  The authors' files allow #a.judged statements to be judged, run times aside. By the same criteria their
  runs contradict a part of statement #a.short_claims, and give our verdict for #a.same of the #a.judged.
  The others are numbers #a.other_claims. Their study has fewer graphs than our pooled ones, and so less
  power to confirm a small effect. A single study of ours, of the same size as theirs, gives their verdict
  for #a.same_size of the #a.judged.
]

Two further checks support the paper. Of the inequalities that it states or implies, #f.surviving hold
under #f.other_laws very different distributions of the weights as well as under ours. And order
dependence, which it does not measure, is real. Over #f.order_count shuffles of the same data, two graphs
of `opc` differ in #f.order_effect.at(0) of their edges in low dimensions, in #f.order_effect.at(1) in
high ones, and in #f.order_effect.at(2) on real gene expression data @golub.

= When does a vote beat the stored separating set? <votes>

Bidirected edges are what sets these graphs apart from DAGs, yet the paper's generator makes few of them.
In expectation #f.shares.at(0) of the edges are bidirected at $p$ = #f.least_p, #f.shares.at(1) at
$p$ = #f.top_p, and #f.shares.at(2) at $p$ = #f.high_p. We kept its skeletons and made one interval of
variables a block of joint responses, as large as a given share of bidirected edges requires. We compare
`spc`, which decides a triple by the separating set that it stored, with `lmpc`, which takes a majority
vote. The two have the same skeleton, so they differ only through these decisions.

== The map

@map gives the difference in errors for each sample size and share. The vote is significantly better in
#f.winners.vote cells, and the stored set in #f.winners.at("stored set"). Without bidirected edges the
vote wins: at $n$ = 1,000 it gets #f.no_bidirected.at("1000").lmpc edges wrong on average, and the stored
set #f.no_bidirected.at("1000").spc. When every edge is bidirected the figures are
#f.all_bidirected.at("1000").lmpc and #f.all_bidirected.at("1000").spc. But that deficit fades with the
sample size. At $n$ = 10,000 they are #f.all_bidirected.at("10000").lmpc and
#f.all_bidirected.at("10000").spc, and at $n$ = 50,000 they are #f.all_bidirected.at("50000").lmpc and
#f.all_bidirected.at("50000").spc. A second distribution of the weights gives much the same map.

#figure(
  picture("votes"),
  caption: [The full SHD of `lmpc` less that of `spc`, as a mean over #f.vote_design.reps graphs of
    #f.vote_design.p variables and mean degree 2, with $alpha$ = #f.vote_design.alpha and shuffled
    columns. Significance is by a paired 95% interval in each cell.],
  placement: auto,
) <map>

== The mechanism

The two rules err in opposite ways (@mechanism). The search tries small sets first, so the stored set is
the smallest that passes. If the dependence through a non-collider is weak, a set without the middle
variable passes, and the stored set _invents a collider_. A vote also sees the larger sets, and outvotes
that error. At $n$ = 1,000 the stored set gets #f.others_missed.at("1000").spc of the non-colliders wrong,
and the vote #f.others_missed.at("1000").lmpc.

The vote has the opposite weakness. Conditioning on a collider should make its two neighbours dependent,
but that dependence is about the product of two correlations, and those along bidirected edges are weak.
So sets that hold the collider pass too, and the vote _misses the collider_. At $n$ = 1,000 it misses
#f.colliders_missed.at("1000").lmpc of them, and the stored set #f.colliders_missed.at("1000").spc. This
is a lack of power, and at $n$ = 50,000 the vote misses only #f.colliders_missed.at("50000").lmpc. The
share of bidirected edges sets the price of each error: the greater it is, the more of the triples are
colliders, until all of them are.

#figure(
  picture("votes-mechanism", width: 92%),
  caption: [The errors of each rule on the triples that are unshielded in both the true and the learned
    graph, under the calibrated weights. A triple that is left ambiguous counts as missed.],
  placement: auto,
) <mechanism>

Our advice is therefore this: _use the majority vote, but prefer the stored set if you expect three
quarters of the edges to be bidirected and have up to 1,000 observations, or nearly all of them and up to
10,000._ The price of the stored set is that its arrowheads depend on the order again.

== When the output is no chain graph

The last step presumes a true essential graph. On a sample there may be no chain graph that keeps the
learned arrowheads and colliders. In our study this happens in #f.no_extension.opc of the runs of `opc`,
#f.no_extension.lcpc of `lcpc` and #f.no_extension.lmpc of `lmpc`. The paper's measures are not affected,
but a user who needs a chain graph is. Our repair keeps the skeleton, changes arrowheads until no
partially directed cycle is left, and lists the changes. For `opc` in low dimensions it changes
#f.repairs.opc.changed of #f.repairs.opc.edges edges on average, and the full SHD goes from
#f.repairs.opc.shd_before to #f.repairs.opc.shd_after. So it makes the graph valid, and no more accurate.

= Discussion

The paper's theory is sound, its examples can be reproduced exactly, and its conclusions come back on
new code and new samples. We could judge its statements on its own data only because the authors published
every run, and we recommend that practice. Had they also stated their edge weights, the levels of their
results could have been confirmed, and not merely matched. An order-independent algorithm always returns
the same graph, but that graph can still be wrong, and with more variables than observations about half
of it is missing.

Our study has limits of its own. The criteria were not registered in advance. We fixed the meanings of
the words before we computed these verdicts, but we had seen the paper's results and our own. An
exhaustive check of small graphs is no proof for large ones. All simulated data are linear and Gaussian,
as in the paper, and the map holds for one size and density of graph, one level and one seed, so the
thresholds in our advice are rough. Run times belong to an implementation and a machine. Last, we
followed the authors' code where their text is open, so we would share any fault that it has there.

= Conclusion

We replicate the paper. Its modifications make the PC-like algorithm independent of the order of the
variables, and they improve it in high dimensions. We add that its majority vote trades invented
colliders for missed ones, which pays unless most edges are bidirected and the sample is moderate.

*Reproducing this article.* `make paper` runs the notebooks, writes the tables and figures, and typesets
this text from them. The numbers follow the results on disk, while the wording was written for the default
design and seed.

#[
  #set text(9.5pt)
  #show bibliography: set text(size: 8.5pt)
  #show bibliography: set par(spacing: 0.6em)
  #bibliography("references.yml", title: "References", style: "ieee")
]

#heading(numbering: none)[Appendix: the statements, and errata]

#figure(
  sheet(
    (auto, auto, 1fr, auto, auto, auto),
    ([], [source], [statement], [verdict], [authors], [stricter]),
    f.claims.map(row => row.map(cell => if cell in ("partly", "not supported") { strong(cell) } else { cell })),
    size: 7.6pt,
  ),
  caption: [The verdicts on our runs, and on the authors' where their files allow one. "Corrected" means
    supported once a slip is mended, and "unclear" means inconclusive. The last column is our stricter
    reading, which the paper does not claim.],
) <verdicts>

#figure(
  sheet((auto, auto, 1fr, 1fr, auto), ([kind], [where], [the paper], [what holds], [check]), f.errata),
  caption: [We found #f.errata_kinds.error errors, #f.errata_kinds.typo typos and #f.errata_kinds.omission
    omissions. An error leads a reader who follows the text to other results than the authors'. A typo is
    put right by the rest of the paper. An omission leaves open what a program must decide. "Confirmed"
    means that a run bears the correction out. In the majority rule, $s$ is the share of separating sets
    that hold the middle vertex, and "low" and "high" are its thresholds.],
) <errata>
