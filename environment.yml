# From this folder: conda env create -f environment.yml
name: monte-carlo-course
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - numpy>=2.0
  - scipy>=1.15
  - matplotlib>=3.10
  - pillow>=10
  - ipython>=8.20
  - ipywidgets>=8.1
  - anywidget>=0.11
  - jupyterlab>=4.4
  - pip
  - pip:
      - -e .
