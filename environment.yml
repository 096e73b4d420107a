# conda env create -f environment.yml && conda activate mvrcg
# These are the direct dependencies. requirements.txt pins them and all that they need.
name: mvrcg
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - build==1.6.1
      - distributed==2026.11.0
      - furo==2025.12.19
      - joblib==1.6.0
      - jupyterlab==4.7.0
      - matplotlib==3.11.2
      - mypy==2.5.0
      - myst-nb==1.4.0
      - nbval==0.11.0
      - networkx==3.6.1
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - papermill==2.7.0
      - pyarrow==26.0.1
      - pygraphviz==2.0.4
      - pyreadstat==1.3.8
      - pytest==9.2.0
      - pytest-xdist==3.9.0
      - pyyaml==6.0.5
      - ruff==0.17.8
      - scipy==1.17.1
      - sphinx-mathjax-offline==0.0.2
      - statsmodels==0.15.0
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
      - typst==0.15.2
      - -r requirements.txt
      - -e .
