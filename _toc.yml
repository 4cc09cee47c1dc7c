format: jb-book
root: book/index
parts:
  - caption: The problem
    chapters:
      - file: book/setting
      - file: book/estimator
  - caption: The proof
    chapters:
      - file: book/plan
      - file: book/chernoff
      - file: book/lambert
      - file: book/constants
      - file: book/atoms
      - file: book/cutpoints
      - file: book/terms
      - file: book/theorem
      - file: book/workshop
  - caption: Adaptation and evidence
    chapters:
      - file: book/lepski
      - file: book/dependent
      - file: book/simulations
  - caption: Beyond the paper
    chapters:
      - file: book/tightness
      - file: book/interval
      - file: book/practice
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/checked
      - file: book/api
      - file: book/performance
      - file: book/teaching
      - file: book/bibliography
