"""What runs the notebooks, keeps their results, and builds the article and the site."""
