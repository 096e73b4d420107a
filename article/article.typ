// `make article` builds this. Every measured number comes from `f`: see replication/claims/findings.py.
#import "style.typ": article, sheet
#let f = json("findings.json")
#let six = ("opc", "spc", "cpc", "mpc", "lcpc", "lmpc").map(raw)
#let count(verdict) = f.tally.at(verdict)
#let picture(name, width: 100%) = image("figures/" + name + ".pdf", width: width)

#show: article.with(
  title: "[Re] Order-Independent Structure Learning of Multivariate Regression Chain Graphs",
)

The mvrcg maintainers. A replication of Javidian, Valtorta and Jamshidi @javidian.
It has not been peer reviewed.

#block(fill: luma(245), inset: 10pt, above: 1.2em)[
  *Abstract.* The PC-like algorithm learns a multivariate regression chain graph from tests of
  independence. Javidian and others showed that its answer can depend on the order of the variables,
  and proposed five variants that remove some or all of that dependence. We wrote the six algorithms
  anew, checked the theorems on every chain graph of up to #f.vertices vertices, and repeated the
  simulation on #f.seeds seeds. Of #f.n_claims checkable statements, #count("replicated") are
  replicated, #count("replicated with a correction") are replicated once a slip of the pen is mended,
  #count("partly replicated") are partly replicated, #count("inconclusive") inconclusive and
  #count("not replicated") not replicated. The paper does not state its edge weights. With weights
  calibrated on its results, #f.figure_5 of the values in its main figure lie within three standard
  errors of ours, which is no independent confirmation. Its test graphs have few bidirected edges.
  On sparse graphs whose edges are all bidirected, the order-independent majority rule makes #f.all_bidirected.lmpc
  errors on average, and the original algorithm #f.all_bidirected.opc.
]

= Introduction

A multivariate regression (MVR) chain graph @cox describes blocks of joint responses. An arrow
$a -> b$ says that $b$ is regressed on $a$. A bidirected edge $b <-> c$ says that the residuals of $b$
and $c$ are associated, as they would be with a hidden common cause. No cycle may run along arrows and
bidirected edges, unless all its edges are bidirected. Graphs with the same skeleton and the same
unshielded colliders state the same independences, so data can at best reveal the _essential graph_:
the skeleton, with the arrowheads that all those graphs share.

Sonntag and Peña @sonntag learn it in the manner of the PC algorithm. When some tests go wrong, as
they do on any sample, the result can change with the order of the columns. The paper that we
replicate @javidian shows this for each step, and carries over the remedies that Colombo and Maathuis
@colombo gave for directed acyclic graphs. It states six theorems, works six examples, and reports a
simulation in low and in high dimensions.

We ask whether the algorithms do what the theorems and examples say, whether the simulation's
conclusions come back on new samples, and how far they reach beyond the paper's design. The code and
the samples are new. The authors' R code @code served to settle what the text leaves open, and its
output on stored inputs is among our tests.

= Method

== The algorithms

All six have four steps. The _skeleton_ search starts from the complete graph. For sets of size
0, 1, 2, … it removes an edge $u - v$ once a set of $u$'s other neighbours makes the two independent.
Then each unshielded triple is called a _collider_ or not, and two colliders that meet on an edge make
it bidirected. Three _rules_ (@rules) add the arrowheads that follow, which gives the essential graph.
The _last step_ directs what is left along a junction tree.

#figure(
  picture("figure-1", width: 62%),
  caption: [The three rules. Each lower graph is what our code returns for the graph above it.],
  placement: auto,
) <rules>

The variants change the first three steps (@variants). The stable search freezes each vertex's
neighbours at the start of a level, so that no removal hides a test of the same level. A vote decides
a triple by all separating sets among the neighbours of its ends, and not by the first one found: the
conservative vote @ramsey needs them to agree, and the majority vote counts them. With lists, a rule
finds all its firings before any is applied.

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
    examples. The right half is the paper's Table 3, computed.],
  placement: auto,
) <variants>

== The simulation

We follow the paper's design. Each pair of $p$ ordered vertices is adjacent with probability
$2 \/ (p - 1)$. The vertices are cut into a random number of equal intervals. Edges within an interval
are bidirected, and are sampled as hidden parents; the others point forwards. In low dimensions $p$ is
#f.low_p and $n$ is #f.low_n. In high dimensions $p$ = #f.high_p and $n$ = #f.high_n. Independence is
tested by Fisher's $z$ at the levels $alpha$ = #f.low_alpha. With #f.reps graphs for each $p$, that
makes #f.runs runs on seed #f.seed.

The true positive rate (TPR), true discovery rate (TDR), false positive rate (FPR) and accuracy (ACC)
judge the skeleton. The structural Hamming distance (SHD) counts the pairs whose edge differs from
that in the true essential graph.

== From evidence to a verdict <criteria>

Each statement of the paper is split into parts, such as one for low and one for high dimensions. A
part _holds_ if its confidence interval lies where the statement says, is _contradicted_ if the
interval lies wholly elsewhere, and otherwise stays _open_. A statement is replicated if all parts
hold, and partly replicated if more hold than are contradicted. Failing that, it is not replicated if
a part is contradicted, and inconclusive if none is. "With a correction" is kept for a slip of the pen.

The verdicts use the study's seed and those that follow it, #f.seeds in all, with every sample run in
two column orders: #f.all_runs runs. A part must hold in both orders, and no single seed may
contradict it. Comparisons are paired, the unit is the graph, and all pooled intervals share one error
of 5% by Bonferroni's rule. For every statement, a test plants evidence against it and checks that
the verdict falls.

= What the paper left open

*The weights.* The paper does not say how strong its edges are. We draw them from #f.law, a law that
was picked by looking at the published results of `spc`. @calibration repeats that choice on
#f.laws laws and on graphs that the study does not use. Their distances from the paper range from
#f.misfit_range.at(0) to #f.misfit_range.at(1) standard errors. Ours has #f.law_misfit.at(0) and rank
#f.law_rank, and the nearest is #f.best_law. So the published values rule out weak weights, but do
not single out our law. We keep it, since a closer fit would prove no more. The cells of the other algorithms took no part in the choice, and for `opc`
our law's distance is #f.law_misfit.at(1). That is little of a check, since the authors ran all
algorithms on the same samples.

#figure(
  picture("calibration"),
  caption: [The root mean square of the differences from the paper's TPR, TDR and SHD, in standard
    errors, for weights with random signs and uniform magnitudes. Chance alone would give about 1.],
  placement: auto,
) <calibration>

*The order of the columns.* The generator numbers its vertices in causal order, and the paper does not
say that it shuffles them. Our study does not, so its learners get a hint that no user has. It
matters: in low dimensions `opc` leads `spc` by #f.gap.causal edges in causal order, and by
#f.gap.shuffled with shuffled columns. That is why the verdicts use both.

*The distance.* The authors' code does not count an arrowhead on an edge that is undirected in the
truth. We use their count wherever we compare with the paper, and say _full SHD_ for the one that
their text describes.

*The votes and rules.* As in the authors' code, a separating set among the neighbours of both ends
votes twice, a tie is ambiguous, and the third rule needs one more of its edges to be undirected.

*The last step.* It assumes a true essential graph. On a sample there may be no chain graph that keeps
the learned arrowheads and the decisions on the triples. In our study that happens in
#f.no_extension.opc of the runs of `opc`, #f.no_extension.lmpc of `lmpc` and #f.no_extension.lcpc of
`lcpc`. Our code then returns a valid chain graph on the same skeleton, and lists what it changed.

= Results

== Theorems and examples

There are #f.graphs MVR chain graphs on 2 to #f.vertices vertices, in #f.classes equivalence classes.
We found each class from its m-separations, and its essential graph from the definition, without the
rules. Then we gave each algorithm perfect answers for each class (Theorems 1, 3 and 5). For the
theorems on order (2, 4 and 6), we ran the paper's examples and #f.problems small samples under every
order of their variables. @verdicts has the outcomes. Theorem 6 names `cpc` and `mpc`, for which the
paper's own Example 3 is a counterexample; it holds for the variants with lists. @example shows the
first example, as our code runs it.

#figure(
  picture("figure-2", width: 85%),
  caption: [The paper's Example 1. One wrong judgment gives `opc` two skeletons under two orders.],
  placement: auto,
) <example>

== The simulation

@main redraws the paper's Figure 5. In high dimensions the stable search makes fewer false edges than
the original one, at the price of a few true ones. In low dimensions the two are close.

Leaving run times aside, #f.figure_5 of the figure's values lie within three standard errors of ours.
#if f.strays != "" [The others are #f.strays.]
#if f.distinct != "" [
  The authors' repository has the results for the whole grid. There #f.all_means of the means agree in
  this sense, but five algorithms share a skeleton, so that many of those are one number repeated. Of
  the distinct means, #f.distinct agree.
]
None of these counts confirms the paper's levels, because our weights were chosen to match them. The
comparisons between algorithms do not rest on that choice: #f.surviving that we took from the paper
hold under our law and under #f.other_laws very different ones (on one seed, in causal order, and
without a correction for their number).

#figure(
  picture("figure-5", width: 97%),
  caption: [The paper's Figure 5, with our means beside its values. The last row spreads out its panel
    for the SHD of all six algorithms in high dimensions.],
  placement: auto,
) <main>

== How much the order matters

The paper calls order dependence minor in low dimensions and pronounced in high ones, but does not
measure it. We held the data fixed and shuffled the columns #f.order_count times (@orders). Two orders
of `opc` differ in #f.order_effect.at(0) of their edges in low dimensions, and in
#f.order_effect.at(1) in high ones. On the leukaemia expression data of Golub and others @golub they
differ in #f.order_effect.at(2). One graph under every order is not thereby the true graph.

#figure(
  sheet(7, ([data], ..six), f.order_table, align: (left,) + (right,) * 6),
  caption: [The share of their edges in which two random orders of the same data differ.],
  placement: auto,
) <orders>

== Graphs with many bidirected edges

The paper's generator makes #f.share_low of the edges bidirected at $p$ = #f.top_p, and #f.share_high
at $p$ = #f.high_p. So its graphs are nearly directed acyclic ones. We kept its skeletons, and made
one interval a block of joint responses, as large as a given share of bidirected edges requires
(@shares, @kinds). With no bidirected edge, `lmpc` makes #f.no_bidirected.lmpc errors and `spc`
#f.no_bidirected.spc. With nothing else, `lmpc` makes #f.all_bidirected.lmpc and `spc`
#f.all_bidirected.spc. There the empty set separates every gap, so the first set found is the right
one, and a vote lets the tests on larger sets spoil it. None of the six is best on all graphs.

#let (p, n, alpha, degree) = f.share_design
#figure(
  sheet(7, ([bidirected share], ..six), f.share_table, align: (left,) + (right,) * 6),
  caption: [Mean full SHD at $p$ = #p, $n$ = #n, mean degree #degree and level #alpha, with shuffled
    columns.],
  placement: auto,
) <shares>

#figure(
  picture("edge-kinds-share", width: 92%),
  caption: [Precision and recall for each kind of edge of the true essential graph.],
  placement: auto,
) <kinds>

= Verdicts

@verdicts lists every statement that we could check. Run times aside, #f.pooled_only of the replicated
ones are clear only when the seeds are pooled: their effects are too small for one study of the
paper's size to show reliably at our corrected level. What follows is the evidence on the statements that
fell short of a replication, with confidence intervals at the corrected level of @criteria.

#for (number, _, statement, verdict, _, evidence) in f.claims {
  if not verdict.starts-with("replicated") {
    block(text(9.5pt)[*Claim #number: #statement* (#verdict). #evidence])
  }
}

#figure(
  sheet(
    (auto, auto, 1fr, auto, auto),
    ([], [source], [statement], [verdict], [seeds]),
    f.claims.map(((number, source, statement, verdict, seeds, _)) => (
      number,
      source,
      statement,
      if verdict == "replicated" { verdict } else { strong(verdict.replace("replicated with", "with")) },
      seeds,
    )),
  ),
  caption: [The verdicts. The last column says on how many seeds, each taken alone, every part holds.],
  placement: auto,
) <verdicts>

= Errata

We found #f.errata_kinds.error errors, #f.errata_kinds.typo typos and #f.errata_kinds.omission
omissions (@errata). An error leads a reader who follows the text to other results than the authors'.
A typo is put right by the rest of the paper. An omission says nothing false, but leaves open what a
program must decide. The majority rule matters most: as printed, its thresholds (0, 100) would call no
triple a collider, though the paper says that they give the conservative rule.

#figure(
  sheet((auto, auto, 1fr, 1fr, auto), ([kind], [where], [the paper], [what holds], [check]), f.errata),
  caption: [Errata. "Confirmed" means that a run bears the correction out. In the majority rule, $s$ is
    the share of separating sets that hold the middle vertex.],
  placement: auto,
) <errata>

= Limits

- The weight law is calibrated, so agreement in level proves little.
- The criteria were not registered, and were written with the paper's results and our first seed in
  view. The thresholds for "minor", "well" and the like are ours, and other readers may set others.
- An exhaustive check of small graphs is no proof for large ones.
- Run times belong to an implementation. Ours shares work among tests, and the authors' is in R on
  another machine. The verdicts on them can change from one machine to the next.
- All simulated data are linear and Gaussian, as in the paper. The experiments on order and on
  bidirected edges in this article's tables use one seed, and there is one real data set.
- We followed the authors' code where the text is open. Had it a fault, we would share it.

= Reproducing this article

`make all` runs the notebooks, writes `data/results` and `figures`, and typesets this text from them.
`make verify` computes everything again and compares. The numbers here follow the results on disk,
while the wording was written for the default grid and seed. The package also has a learner that is no
part of this replication, which its manual describes.

#set text(9.5pt)
#show bibliography: set text(size: 8pt)
#show bibliography: set par(spacing: 0.6em)
#bibliography("references.yml", title: "References", style: "ieee")
