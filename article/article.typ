// `make article` builds this. Every measured number comes from `f`: see replication/claims/findings.py.
#import "style.typ": article, sheet
#let f = json("findings.json")
#let a = f.authors
#let compared = a.len() > 0
#let six = ("opc", "spc", "cpc", "mpc", "lcpc", "lmpc").map(raw)
#let count(verdict) = f.tally.at(verdict)
#let ours(effect) = effect.at(0)
#let theirs(effect) = effect.at(1)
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
  implemented the six algorithms anew and asked two questions. First, do we get the authors' results?
  Largely we do. With edge weights calibrated on their results, since the paper states none,
  #f.figure_5 of the values in their main figure lie within three standard errors of ours. Their three
  theorems on correctness hold on every chain graph of up to #f.vertices vertices, and their three on
  order hold, one after a correction, under every order of #f.problems small samples. Second, do the
  results support the authors' statements? Of #f.n_claims statements, #count("supported") are supported
  and #count("supported with a correction") more after a small correction, while
  #count("partly supported") hold only in part and #count("inconclusive") cannot be decided.
  #if count("not supported") != "0" [Another #count("not supported") are not supported.]
  #if compared [
    Of the #a.short statements that fall short and that can be checked on the authors' own runs,
    #a.short_too fall short there too. In those cases the text says more than its numbers do.
  ]
  We also find a limit that the paper's design hides: when every edge is bidirected, the
  order-independent majority rule gets #f.all_bidirected.lmpc edges wrong on average, and the original
  algorithm only #f.all_bidirected.opc.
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
ours. @beyond then looks beyond the paper's design.

= Methods

== The algorithms

All six algorithms have four steps. The first finds the skeleton. It starts from the complete graph,
and for sets of size 0, 1, 2 and so on it removes an edge $u - v$ as soon as some set of $u$'s other
neighbours makes $u$ and $v$ independent. That set is stored as their _separating set_. The second step
considers each triple $a - b - c$ in which $a$ and $c$ are not adjacent, and makes $b$ a collider if it
is not in their separating set. Two colliders that meet on an edge make it bidirected. The third step
applies three rules (@rules) that add the arrowheads which follow from those, and gives the essential
graph. The last step directs the remaining edges along a junction tree, so that the output is a chain
graph.

#figure(
  picture("figure-1", width: 58%),
  caption: [The three orientation rules. Each lower graph is what our code returns for the one above.],
  placement: auto,
) <rules>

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

== Two choices that the paper does not report <unreported>

The paper does not say how strong its edges are, and the level of every measure depends on that. We draw
the weights from #f.law, that is, with a random sign and a uniform magnitude. This distribution was
chosen by looking at the published results of `spc`. @calibration repeats the choice among #f.laws such
distributions, on graphs that the study does not use. Their distances from the paper's values range from
#f.misfit_range.at(0) to #f.misfit_range.at(1) standard errors, and ours has rank #f.law_rank with
#f.law_misfit.at(0). So the published values rule out weak edges, but they do not single out one
distribution. It follows that agreement in level between our results and the authors' is a calibration,
and no independent confirmation.

#figure(
  picture("calibration", width: 92%),
  caption: [The root mean square of the differences from the paper's TPR, TDR and SHD, in standard
    errors, for #f.laws distributions of the edge weights. Chance alone would give about 1.],
  placement: auto,
) <calibration>

Nor does the paper say whether the columns were shuffled. Its generator numbers the variables in causal
order, which is a hint that no user has. The hint matters a little: in low dimensions `opc` makes
#f.gap.causal fewer errors than `spc` when the columns are in causal order, and #f.gap.shuffled fewer
when they are shuffled. We therefore run every sample both ways.

== From evidence to a verdict <criteria>

We listed #f.n_claims statements of the paper that can be checked, and split each into parts, such as
one for low and one for high dimensions. For the parts that concern the simulation we ran the study on
#f.seeds seeds, in both orders of the columns, which makes #f.all_runs runs. All comparisons are paired,
and the independent unit is the graph.

A part _holds_ if its confidence interval lies on the claimed side, for every algorithm that it concerns
and in both orders of the columns. These intervals share an error of 5% by Bonferroni's rule. An average
can hide a reversal, so a part must also not be significantly reversed at any single $p$, $n$, $alpha$
or seed, nor in any cell of the design. A trend must hold at every step of its range. A statement is
_supported_ if all its parts hold. It is _partly supported_ if more parts hold, at least somewhere, than
are contradicted throughout. Otherwise it is _not supported_ if some part is contradicted, and
_inconclusive_ if none is. Our tests plant false evidence against every statement and check that its
verdict falls, and missing runs are an error.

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
Theorems 2 and 4 held. Theorem 6 names `cpc` and `mpc`, for which the paper's own Example 3 is a
counterexample. It held for `lcpc` and `lmpc`, which are the algorithms that its proof and the paper's
Table 3 refer to. All six examples run as they are drawn (@example), once three slips in their text are
mended. @errata lists these with the other errata.

#figure(
  picture("figure-2", width: 80%),
  caption: [The paper's Example 1, as our code runs it. One wrong test gives the original algorithm two
    different skeletons under two orders of the variables.],
  placement: auto,
) <example>

== The simulation

@main redraws the paper's Figure 5, with the authors' values beside ours. Both show the same picture.
In low dimensions larger samples find more of the true edges, and the original and the stable search
are close. In high dimensions about half of the edges are missed, and the stable search finds fewer
false edges at the price of a few true ones.

#figure(
  picture("figure-5", width: 97%),
  caption: [The paper's Figure 5, with our means beside its values. The last row spreads out its panel
    for the SHD of all six algorithms in high dimensions.],
  placement: auto,
) <main>

Leaving run times aside, #f.figure_5 of the figure's values lie within three standard errors of ours.
#if f.strays != "" [The exceptions are #f.strays.]
#if f.distinct != "" [
  Over the whole grid the same is true of #f.distinct of the distinct means.
]
As @unreported explains, our weights were chosen to make the levels agree. A sharper check is whether
the _effects_ agree, such as the difference between two algorithms on the same samples, because paired
differences have much smaller standard errors. @effects shows the effect behind each statement.
#if compared [
  Ours lie within three standard errors of the authors' in #a.effects_low cases in low dimensions, and
  in #a.effects_high in high dimensions. So we reproduce the direction and the rough size of their
  effects, but not always the exact size, which is what one would expect if their weights were somewhat
  different from ours.
]

#figure(
  picture("claim-effects"),
  caption: [The effect behind each statement on the simulation, by the number of variables $p$ and by
    the significance level $alpha$, averaged over the other factors. The numbers are those of @verdicts.
    The authors' run times are from R on another machine, so only their signs can be compared with ours.],
  placement: auto,
) <effects>

= Do the results support the statements? <statements>

The paper's main conclusions are supported. The modifications do remove the order dependence, and they
cost little or nothing in low dimensions. In high dimensions the stable algorithm makes
#ours(f.stable_gain) fewer errors than the original one. (Here and below, brackets hold 95% intervals.)
It has the better TDR and FPR, and the original algorithm has the better TPR, as the paper says.
@verdicts gives the verdict on every statement.

The paper also says that the original algorithm is slightly the faster, and explains this by its number
of tests. In low dimensions `opc` takes #f.cost.low.seconds.opc seconds for #f.cost.low.tests.opc tests
on average, and `spc` takes #f.cost.low.seconds.spc seconds for #f.cost.low.tests.spc. In high
dimensions the figures are #f.cost.high.seconds.opc seconds for #f.cost.high.tests.opc tests, against
#f.cost.high.seconds.spc seconds for #f.cost.high.tests.spc. The counts are the same on every machine,
and they bear the explanation out.

Several broader statements go further than the results. _"All algorithms work well on sparse graphs"_
(statement 21) is true in low dimensions, if we take "well" to mean a TPR and a TDR above 0.75. In high
dimensions the TPR is only #ours(f.tpr_high)#if compared [, and #theirs(f.tpr_high) in the authors' runs].
The TDR there passes on average, but at the largest $alpha$ it is #ours(f.tdr_lenient), so that many
of the edges found are false.

_Larger samples_ raise the TPR and the accuracy and lower the SHD at every step. They do little against
false edges, because a test at level $alpha$ keeps erring at that rate however large the sample is. At
$p$ = #f.top_p, from the smallest sample to the largest, the TDR changes by #ours(f.tdr_trend) and the
FPR by #ours(f.fpr_trend). The single steps of the first trend (23), and the second trend as a whole
(26), cannot be told from chance.

_A lenient significance level_ is said to give a large SHD (29). That depends on the number of
variables. A lenient test finds more true edges, but it also adds false ones in proportion to the number
of pairs. Compared with the stricter levels, the largest $alpha$ changes the SHD by
#ours(f.lenient_small) edges at $p$ = #f.least_p, and by #ours(f.lenient_large) at $p$ = #f.top_p.
#if compared [The authors' runs give #theirs(f.lenient_small) and #theirs(f.lenient_large).]
An average over $p$ would hide this reversal.

_The small variances_ of the order-independent algorithms are offered as a sign of their stability
(36). The variances are small, but we cannot show that those of the original algorithm are any larger.
That is no surprise, since a variance across different graphs does not measure dependence on the order.
Finally, the gain from order independence is said to be _greatest in high dimensions_ (39). Counted in
edges it is: #ours(f.gain_high) against #ours(f.gain_low) at $p$ = #f.top_p. As a share of the original
algorithm's errors it is not: #f.relative_gain.high in high dimensions against #f.relative_gain.low in low ones.

#if compared [
  Are these failures to replicate? The authors' files allow #a.judged statements to be judged, run times
  aside, and we applied the same criteria to them. Of the #a.short that fall short on our runs (numbers
  #a.short_claims), #a.short_too fall short on theirs as well. In all, their runs give our verdict for
  #a.same of the #a.judged statements. The others are numbers #a.other_claims. Their study has fewer
  graphs than our pooled ones, and so less power to confirm a small effect. A single study of ours, of
  the same size as theirs, gives their verdict for #a.same_size of the #a.judged.
]

= Beyond the paper's design <beyond>

== Other edge weights

We repeated the whole grid under #f.other_laws very different distributions of the weights, on one seed
and with the columns in causal order. Of the inequalities that the paper states or implies,
#f.surviving hold under all of them and under ours, each at the 5% level.
#if f.fragile.len() > 0 [
  The fragile ones are these: #f.fragile.join("; ").
]
So the ranking of the algorithms hardly depends on the weights, but the weak trends do.

== How much the order matters

The paper calls order dependence minor in low dimensions and pronounced in high ones, but it does not
measure it. We held the data fixed and shuffled the columns #f.order_count times (@orders). Two orders
give `opc` graphs that differ in #f.order_effect.at(0) of their edges in low dimensions, and in
#f.order_effect.at(1) in high ones. On real gene expression data @golub they differ in
#f.order_effect.at(2), which is far more than the simulation suggests. The verdicts on these statements
rest on a wider and shallower experiment, with #f.verdict_orders orders of each sample on all #f.seeds
seeds. It cannot decide whether the share in low dimensions is under 10%, our threshold for "minor" (15).

#figure(
  sheet(7, ([data], ..six), f.order_table, align: (left,) + (right,) * 6),
  caption: [The share of their edges in which the graphs from two random orders of the same data differ.],
  placement: auto,
) <orders>

== Graphs with many bidirected edges

Bidirected edges are what sets these graphs apart from DAGs, yet the paper's generator makes few of them.
In expectation #f.shares.at(0) of the edges are bidirected at $p$ = #f.least_p, #f.shares.at(1) at
$p$ = #f.top_p, and #f.shares.at(2) at $p$ = #f.high_p. So the small graphs have a fair share, but those
of the paper's Figure 5 are close to DAGs. We kept its skeletons and made one interval of variables a
block of joint responses, as large as a given share of bidirected edges requires.

The ranking then changes (@shares). Without bidirected edges the majority rule (`lmpc`) gets
#f.no_bidirected.lmpc edges wrong on average, and the stable algorithm (`spc`) #f.no_bidirected.spc.
When every edge is bidirected, the majority rule gets #f.all_bidirected.lmpc wrong and the stable
algorithm only #f.all_bidirected.spc. The reason is that the empty set then separates every non-adjacent
pair. The first separating set that is found is thus the right one, and a vote only lets the errors of
further tests spoil it. The votes leave many true bidirected edges undirected (@kinds).

#let (p, n, alpha, degree) = f.share_design
#figure(
  sheet(7, ([bidirected share], ..six), f.share_table, align: (left,) + (right,) * 6),
  caption: [The mean of the full SHD at $p$ = #p, $n$ = #n, mean degree #degree and level #alpha, with
    shuffled columns.],
  placement: auto,
) <shares>

#figure(
  picture("edge-kinds-share", width: 90%),
  caption: [For each kind of edge of the true essential graph, the share of those found that are right
    (precision), and the share of the true ones that are found (recall).],
  placement: auto,
) <kinds>

== When the output is no chain graph

The last step presumes a true essential graph. On a sample there may be no chain graph that keeps the
learned arrowheads and colliders. In our study this happens in #f.no_extension.opc of the runs of `opc`,
#f.no_extension.lcpc of `lcpc` and #f.no_extension.lmpc of `lmpc`. The paper's measures use the essential
graph and are not affected, but a user who needs a chain graph is. Our code then returns a valid one on
the same skeleton, and lists what it changed.

= Discussion

The paper's theory is sound, its examples can be reproduced exactly, and its simulation comes back on
new code and new samples. Where we qualify its conclusions, it is mostly because a sentence generalises
over settings in which the results differ. This could be seen only because the authors published every
run, and we recommend that practice. Had they also stated their edge weights, the levels of their results
could have been confirmed, and not merely matched.

For a user, the practical advice is more mixed than the paper's. The stable search is worth its few extra
tests, above all with many variables. The choice between a vote and the stored separating set depends on
the graph: the majority rule is best where arrows prevail, and the stable algorithm without a vote is
better where most edges are bidirected. An order-independent algorithm always returns the same graph, but
that graph can still be wrong, and with more variables than observations about half of it is missing.

Our study has limits of its own. The criteria were not registered in advance, and were written with the
paper's results and our own in view. The thresholds for words such as "minor" and "well" are ours. An
exhaustive check of small graphs is no proof for large ones. All simulated data are linear and Gaussian,
as in the paper, and the experiments of @beyond use one seed and one real data set. Run times belong to an
implementation and a machine. Last, we followed the authors' code where their text is open, so we would
share any fault that it has there.

= Conclusion

We replicate the paper. Its modifications make the PC-like algorithm independent of the order of the
variables, and they improve it in high dimensions. Its broader statements about performance hold only in
part of its design#if compared [, in the authors' data as in ours], and its ranking of the algorithms does
not extend to graphs in which most edges are bidirected.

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
    (auto, auto, 1fr, auto, auto, auto, auto),
    ([], [source], [statement], [verdict], [one study], [authors], [effects]),
    f.claims.map(row => row.map(cell => if cell in ("partly", "unclear", "not supported") { strong(cell) } else { cell })),
    size: 7.6pt,
  ),
  caption: [The verdicts on all our runs, on one study of ours, and on the authors' study where their files
    allow one. "Corrected" means supported once a slip is mended, and "unclear" means inconclusive. The
    last column counts the statement's effects, by $p$ and by $alpha$, that lie within three standard
    errors of the authors'.],
) <verdicts>

#figure(
  sheet((auto, auto, 1fr, 1fr, auto), ([kind], [where], [the paper], [what holds], [check]), f.errata),
  caption: [We found #f.errata_kinds.error errors, #f.errata_kinds.typo typos and #f.errata_kinds.omission
    omissions. An error leads a reader who follows the text to other results than the authors'. A typo is
    put right by the rest of the paper. An omission leaves open what a program must decide. "Confirmed"
    means that a run bears the correction out. In the majority rule, $s$ is the share of separating sets
    that hold the middle vertex, and "low" and "high" are its thresholds.],
) <errata>
