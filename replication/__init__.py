"""What only the notebooks and Make use. It is not in the wheel.

experiments/   the paper's examples and simulation, and the experiments that test its claims
claims/        each statement of the paper, its criterion and its verdict
beyond/        experiments on this package's own learner
charts/        the figures
machinery/     runs the notebooks, and builds the article and the site
"""
