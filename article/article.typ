// `make article` builds this. Every measured number comes from `f`: see replication/claims/findings.py.
#import "style.typ": article, sheet
#let f = json("findings.json")
#let a = f.authors
#let m = f.machine
#let compared = a.len() > 0
#let t = f.theirs
#let rerun = t.len() > 0
#let six = ("opc", "spc", "cpc", "mpc", "lcpc", "lmpc").map(raw)
#let count(verdict) = f.tally.at(verdict)
#let ours(effect) = effect.at(0)
#let theirs(effect) = effect.at(1)
#let both(effect) = [#effect.at(0) and #effect.at(1)]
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
  implemented the six algorithms anew, and we replicate the paper. We check its theorems by computation
  and do not review the proofs: three hold on every small graph, and three on every input that we tried,
  one of them after a correction. The paper states neither its edge weights nor its noise. With both
  calibrated on its results, two tests cannot tell its simulation from a repeat of ours, in low or in high
  dimensions, and on the authors' own graphs our errors follow theirs graph by graph. Of its #f.n_claims
  statements, read as they are worded, #count("supported") are supported and
  #count("supported with a correction") more after a small correction; #count("partly supported") hold in
  part and #count("inconclusive") cannot be decided.
  #if count("not supported") != "0" [Another #count("not supported") are not supported.]
  We then map when its majority vote on colliders beats the separating set that the search stored. The
  vote wins where up to half of the edges are bidirected. Where all are, it misses colliders, and loses
  unless the sample is large.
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

== The data model, and the order of the columns <unreported>

The paper does not say how strong its edges are or how noisy its variables, and the level of every
measure depends on both. We draw the weights from #f.law.weights, that is, with a random sign and a
uniform magnitude, and the noise variance of each variable from #f.law.noise. This model was chosen among
32 by its fit to the published results, so agreement in level is a calibration, and no independent
confirmation. We repeated the choice on a grid of #f.laws models with a few graphs each. Their distances
from the paper's values range from #f.misfit_range.at(0) to #f.misfit_range.at(1) standard errors. Ours
has rank #f.law_rank with #f.law_misfit, so such a grid rules out weak edges but singles out no model.
@results puts ours and its rivals with unit noise to sharper tests.

The order of the columns matters to `opc` and `spc`. The authors' supplement calls it lexicographical
@supplement, which amounts to a shuffle.
#if rerun [
  In their graphs @graphs, #t.forward arrows point to a later column and #t.back to an earlier one.
]
In their low-dimensional runs `spc` makes #f.gap_authors more errors than `opc`. In ours it makes
#f.gap.shuffled more with shuffled columns, which our study uses, and #f.gap.causal more in causal order.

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
_Slightly_ means by less than a tenth, and _competitive_ means with less than a tenth more errors. Order
dependence is _minor_ if two orders differ in under #f.words.minor of their edges, and _pronounced_ if in
over #f.words.pronounced. A variance is _small_ if the standard deviation is under #f.words.small of the
mean. Beside a verdict we give a _stricter reading_, which is ours and decides nothing. It also asks for the effect at every step of $n$, in two orders of the columns and in every cell of the design.
Our tests plant false evidence against every statement and check that its verdict falls.

Two statements are about the run time of the authors' R code, so we judge them on the times that they
published. Our own times are those of a plain implementation that makes one test at a time, on
#f.timed_reps.at(0) graphs for each small $p$ and #f.timed_reps.at(1) in high dimensions. We used
#m.cores cores of #m.processor under #m.system, with Python #m.python, NumPy #m.numpy, SciPy #m.scipy,
pandas #m.pandas, Numba #m.numba and mvrcg #m.mvrcg.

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

@main redraws the paper's Figure 5, with the authors' values beside ours. 

#figure(
  picture("figure-5", width: 90%),
  caption: [The paper's main figure, with our means beside its values. In the first two rows the graphs
    decide on which side all points fall: see @own. The last row spreads out the paper's panel for the SHD
    of all six algorithms in high dimensions.],
  placement: auto,
) <main>

Run times aside, #f.figure_5 of the figure's values lie within three standard errors of ours.
Such a count is lenient, and its values are not independent, since the same #f.reps graphs serve every
$n$, $alpha$ and algorithm. So we use two tests that take the graph as their unit, on graphs that took no
part in the choice of the model. The _overall test_ draws many studies of the paper's size from a pool of
our graphs, and counts those that lie as far from our means as the authors' does, by the sum of the squared
standardised differences. _Hotelling's T²_ compares the authors' results for each graph with ours, with a
p-value from permuting the graphs. It also sees a wrong shape of the curves.

We test every $p$, $n$, $alpha$ and algorithm at once. In low dimensions the overall test gives
#f.whole.low.overall and Hotelling's #f.whole.low.hotelling. In high dimensions they give
#f.whole.high.overall and #f.whole.high.hotelling. On the low-dimensional cells of @main alone, against
#f.fresh fresh graphs, the overall test gives #f.repeats.low.overall. The agreement in high dimensions
needs unequal noise. On #f.model_graphs further graphs, these are the two tests of `opc` and `spc` under our
model and under three with unit noise, of which the last two were tuned to the paper's values.

#align(center, sheet(3, ([weights, and noise variances if not 1], [overall test], [Hotelling's T²]), f.models))

== The authors' own graphs <own>

In the first two rows of @main, #f.worse of our values lie on the worse side of the paper's. The authors'
low-dimensional graphs are public @graphs, so we can ask whether the graphs explain that.
#if rerun [
  We ran the study on them, with #t.draws draws of the weights for each (@theirs). For `spc` at
  $p$ = #f.top_p our mean SHD is then #t.ours against their #t.authors, a difference of #t.difference, and
  the two correlate at #t.correlation over the graphs. (Brackets hold 95% intervals.) The interval covers
  zero for #t.covering combinations of $p$ and algorithm, and the least correlation is
  #t.least_correlation. On their graphs we make #t.ease fewer errors than on #t.fresh_graphs fresh ones.
  So theirs were an easy draw, by no more than chance often does to #f.reps graphs.

  #figure(
    picture("their-graphs", width: 84%),
    caption: [The first two rows of the paper's figure, with our runs on the authors' own graphs.],
    placement: auto,
  ) <theirs>
] else [This study has not been run on them.]

= Do the results support the statements? <statements>

The paper's main conclusions are supported. The modifications do remove the order dependence, and they
cost little or nothing in low dimensions. In high dimensions the stable algorithm makes
#ours(f.stable_gain) fewer errors than the original one.
It has the better TDR and FPR, and the original algorithm has the better TPR, as the paper says.
@verdicts gives the verdict on every statement.

The paper explains these differences in TDR, FPR and TPR by the number of tests: the stable algorithm
makes more, and each is a chance to remove an edge. The counts bear that out. In low dimensions `opc`
makes #f.tests.low.opc tests on average and `spc` #f.tests.low.spc, and in high dimensions
they make #f.tests.high.opc and #f.tests.high.spc. In the authors' times the original algorithm
is the faster, but they are too noisy to show that it is only "slightly" so (statement 38).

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

A part is contradicted only in statements #f.qualified. _"All algorithms work well on
sparse graphs"_ (21) is true in low dimensions, if "well" means a TPR and a TDR above 0.75, a threshold
that is ours. In high dimensions the TPR is
#ours(f.tpr_high)#if compared [, and #theirs(f.tpr_high) in the authors' runs].
Whether the level 0.05 typically gives a large SHD (29) depends on
the number of variables, and is so for `opc` and `spc` but not for the votes. Against the stricter levels
it changes the SHD by #ours(f.lenient_small) edges at $p$ = #f.least_p, and by #ours(f.lenient_large) at
$p$ = #f.top_p. Statements #f.open are inconclusive. Statement 15 calls order dependence minor in low
dimensions. Two orders differ there in #f.minor per cent of their edges, which is a little above our
threshold, but not significantly so once the error is shared among all statements. Our stricter reading
would also qualify statement #f.strictly_qualified, but the paper does not claim what it asks.

#if compared [
  The authors' files allow #a.judged statements to be judged, run times aside. By the same criteria their
  runs contradict a part of statement #a.short_claims, and give our verdict for #a.same of the #a.judged.
  The others are numbers #a.other_claims. Their study has fewer graphs than our pooled ones, and so less
  power to confirm a small effect. A single study of ours, of the same size as theirs, gives their verdict
  for #a.same_size of the #a.judged.
]

Two further checks support the paper. Of the inequalities that it states or implies, #f.surviving hold
under #f.other_laws very different data models as well as under ours. And order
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

@map gives the difference in errors for each sample size and share, under our calibrated model and under
one with unit noise and weights from #f.unit_law. Under both, the vote is significantly better in
#f.winners.vote cells, and the stored set in #f.winners.at("stored set"). We quote the calibrated model
first. Without bidirected edges, at $n$ = 1,000, the vote changes the number of errors by
#both(f.no_bidirected.at("1000")). When every edge is bidirected it changes them by
#both(f.all_bidirected.at("1000")). That deficit fades with the sample size: at $n$ = 10,000 it is
#both(f.all_bidirected.at("10000")), and at $n$ = 50,000 neither rule is clearly the better.

#figure(
  picture("votes", width: 92%),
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
and the vote #f.others_missed.at("1000").lmpc. These rates are pooled over the shares of bidirected edges,
with their range in brackets.

The vote has the opposite weakness. Conditioning on a collider should make its two neighbours dependent,
but that dependence is about the product of two correlations, and those along bidirected edges are weak.
So sets that hold the collider pass too, and the vote _misses the collider_. At $n$ = 1,000 it misses
#f.colliders_missed.at("1000").lmpc of them, and the stored set hardly any. This
is a lack of power, and at $n$ = 50,000 the vote misses only #f.colliders_missed.at("50000").lmpc. The
share of bidirected edges sets the price of each error: the greater it is, the more of the triples are
colliders, until all of them are.

#figure(
  picture("votes-mechanism", width: 84%),
  caption: [The errors of each rule on the triples that are unshielded in both the true and the learned
    graph, under the calibrated model. A triple that is left ambiguous counts as missed.],
  placement: auto,
) <mechanism>

Our advice is what holds under both models: _use the majority vote, but prefer the stored set if you
expect nearly all edges to be bidirected and have up to 5,000 observations, or three quarters of them and
only about 200._ The price of the stored set is that its arrowheads depend on the order again.

== When the output is no chain graph

The last step presumes a true essential graph. On a sample there may be no chain graph that keeps the
learned arrowheads and colliders. In our study this happens in #f.no_extension.opc of the runs of `opc`,
#f.no_extension.lcpc of `lcpc` and #f.no_extension.lmpc of `lmpc`. The paper's measures are not affected,
but a user who needs a chain graph is. Our repair keeps the skeleton, changes arrowheads until no
partially directed cycle is left, and lists the changes. For `opc` in low dimensions it is needed in
#f.repaired of the runs. In those it changes #f.repairs.opc.changed of #f.repairs.opc.edges edges on average, and the full SHD goes from
#f.repairs.opc.shd_before to #f.repairs.opc.shd_after. So it makes the graph valid, and no more accurate.

= Discussion and conclusion

We replicate the paper: its theorems pass our checks, its examples can be reproduced exactly, and its
conclusions come back on new code and new samples. We could judge its statements on its own data only because the authors published
every run, and we recommend that practice. Had they also stated their weights and noise, the levels of their
results could have been confirmed, and not merely matched. An order-independent algorithm always returns
the same graph, but that graph can still be wrong, and with more variables than observations about half
of it is missing.

Our study has limits of its own. The criteria were not registered in advance. We fixed the meanings of
the words before we computed these verdicts, but we had seen the paper's results and our own. We did not
review the proofs, and an exhaustive check of small graphs is no proof for large ones. All simulated data are linear and Gaussian,
as in the paper, and the map holds for one size and density of graph, one level and one seed, so the
thresholds in our advice are rough. Last, we
followed the authors' code where their text is open, so we would share any fault that it has there.

*Reproducing this article.* `make paper` runs the notebooks, writes the tables and figures, and typesets
this text from them. The numbers follow the results on disk, while the wording was written for the default
design and seed.

#[
  #set text(9.5pt)
  #show bibliography: set text(size: 8.5pt)
  #show bibliography: set par(spacing: 0.6em)
  #bibliography("references.yml", title: "References", style: "ieee")
]

#heading(numbering: none)[Appendix: errata, and the statements]

#figure(
  sheet((auto, 7em, 1fr, 1fr, auto), ([kind], [where], [the paper], [what holds], [check]), f.errata, size: 7.6pt),
  caption: [We found #f.errata_kinds.error errors, #f.errata_kinds.typo typos and #f.errata_kinds.omission
    omissions. An error leads a reader who follows the text to other results than the authors'. A typo is
    put right by the rest of the paper. An omission leaves open what a program must decide. "Confirmed"
    means that a run bears the correction out.],
) <errata>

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
