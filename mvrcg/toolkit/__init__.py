"""The tools built on the paper: `learn`, other tests, the fit, files, pictures and the command."""
