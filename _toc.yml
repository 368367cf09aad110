format: jb-book
root: book/index
parts:
  - caption: Foundations
    numbered: 1
    chapters:
      - file: book/foundations/first-run
      - file: book/foundations/polythermal-ice
      - file: book/foundations/the-bed
  - caption: Exact solutions
    numbered: 1
    chapters:
      - file: book/exact/steady-columns
      - file: book/exact/eigenfunctions
      - file: book/exact/memory
      - file: book/exact/bedrock
      - file: book/exact/polythermal-slab
  - caption: Glaciers and ice sheets
    numbered: 1
    chapters:
      - file: book/sheets/stress-balance
  - caption: Your own data
    numbered: 1
    chapters:
      - file: book/your-data/verify-your-model
  - caption: Reference
    chapters:
      - file: book/reference/api
      - file: book/reference/commands
      - file: book/reference/case-files
      - file: book/reference/results
      - file: book/reference/borehole-files
      - file: book/reference/score
      - file: book/reference/notation
      - file: book/reference/misprints
      - file: book/reference/contributing
      - file: book/reference/bibliography
