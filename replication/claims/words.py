"""What the paper's words of degree mean here. The paper puts a number on none of them."""

# "Typically", "generally" and "tends to": in at least this share of the settings, and in more than
# half of them beyond chance. A setting is one curve or point of the paper's figures: a mean over
# graphs. The word is contradicted if the whole interval of the share lies below the first figure.
TYPICALLY, MOST = 2 / 3, 1 / 2
# "Slightly" better: by less than this share of the worse value.
SLIGHTLY = 0.10
# "Competitive": with less than this share of errors more than the original algorithm.
COMPETITIVE = 0.10
# Order dependence is "minor" or "pronounced": two orders differ in under, or over, this share of
# their edges.
MINOR, PRONOUNCED = 0.10, 0.25
# An algorithm works "well": its TPR and its TDR are above this.
WELL = 0.75
# A variance is "small": the standard deviation is under this share of the mean.
SMALL = 0.10
