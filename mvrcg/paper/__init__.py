"""The paper's method, from data to chain graph, in plain Python. It needs no other folder.

Javidian, Valtorta and Jamshidi (2019), "Order-Independent Structure Learning of Multivariate
Regression Chain Graphs". Start at `algorithm.pc_like`, which joins the steps.

    Algorithm 1   Algorithm 2   step                           where
    1             1             the complete graph             search.Search.skeleton
    2             2             the levels i                   its loop over `level`
                  3-5           the stored sets a_H            its copy `a` of `ad`
    3-10          6-13          pairs, subsets and removal     its loops, and separating_set
    11-15         14            the v-structures               colliders.decide_triples
    16            14            R1 to R3, of Figure 1          rules.apply_rules
    17-21         14            along the junction tree        last_step.junction_tree_orientation

    Section 2, the graphs       graph, separation, equivalence; marks is their working form
    Section 3, the tests        independence (Fisher's z), oracle (perfect information)
    Section 4.2, the votes      search.Search.votes, variants.Algorithm.verdict
    Section 4.3, the lists      rules.apply_rules with `lists`
    Section 5, the simulation   generator, measures
"""
