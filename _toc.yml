format: jb-book
root: book/index
parts:
  - caption: Foundations
    numbered: 1
    chapters:
      - file: book/foundations/first-run
      - file: book/foundations/polythermal-ice
      - file: book/foundations/the-bed
  - caption: Reference
    chapters:
      - file: book/reference/api
      - file: book/reference/case-files
      - file: book/reference/results
      - file: book/reference/borehole-files
      - file: book/reference/score
      - file: book/reference/notation
      - file: book/reference/contributing
      - file: book/reference/bibliography
