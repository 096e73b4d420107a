"""The paper's algorithms, and nothing else. Read `plain.py` and `orientation.py` beside it.

    Algorithm 1   Algorithm 2   step                           where
    1             1             the complete graph             plain.PlainSearch.skeleton
    2             2             the levels i                   its loop over `level`
                  3-5           the stored sets a_H            its copy `a` of `ad`
    3-10          6-13          pairs, subsets and removal     its loops over u, v and `given`
    11-15         14            the v-structures               orientation.decide_triples, orient
    16            14            R1 to R3, of Figure 1          rules.apply_rules
    17-21         14            along the junction tree        junction.junction_tree_orientation

    Section 4.2, the votes      plain.PlainSearch.votes, algorithm.Algorithm.verdict
    Section 4.3, the lists      rules.apply_rules with `lists`

`algorithm.py` names the six combinations, and `search.py` has what every search shares.
`compiled.py` and `kernels.py` make the very same tests on arrays for Fisher's z, and `rowwise.py`
for the other tests. `essential.py` applies the rules to a known graph.
"""
