format: jb-book
root: book/index
parts:
  - caption: The problem
    numbered: 1
    chapters:
      - file: book/01-setting
      - file: book/02-estimator
  - caption: The proof
    numbered: 1
    chapters:
      - file: book/03-plan
      - file: book/04-chernoff
      - file: book/05-lambert
      - file: book/06-constants
      - file: book/07-atoms
      - file: book/08-cutpoints
      - file: book/09-terms
      - file: book/10-theorem
      - file: book/11-workshop
  - caption: Adaptation and evidence
    numbered: 1
    chapters:
      - file: book/12-lepski
      - file: book/13-dependent
      - file: book/14-simulations
  - caption: Beyond the paper
    numbered: 1
    chapters:
      - file: book/15-tightness
      - file: book/16-sharper
      - file: book/17-limits
      - file: book/18-interval
      - file: book/19-bets
      - file: book/20-practice
  - caption: Problems
    chapters:
      - file: book/problems/1-median-of-means
      - file: book/problems/2-rare-errors
      - file: book/problems/3-narrowest-trap
      - file: book/problems/4-own-theorem
      - file: book/problems/5-lepski
      - file: book/problems/6-extremal-law
  - caption: Reference
    chapters:
      - file: book/reference/notation
      - file: book/reference/checked
      - file: book/reference/clipping
      - file: book/reference/building
      - file: book/reference/api
      - file: book/reference/performance
      - file: book/reference/teaching
      - file: book/reference/bibliography
