# An entry whose notebooks are not in the output folder is left out of that book.
format: jb-book
root: book/welcome
parts:
  - caption: Studies
    chapters:
      # Each installed study's opening page, with its chapters beneath it.
      - glob: notebooks/*/index
      - file: book/scorecard
        sections:
          - glob: book/sources/*
  - caption: Teach
    chapters:
      - file: book/workshops/index
        sections:
          - glob: book/workshops/0*
  - caption: Guides
    chapters:
      - file: book/guides/explorers
      - file: book/guides/rerun
      - file: book/guides/python
      - file: book/guides/new_country
      - file: book/guides/new_state
      - file: book/guides/new_city
      - file: book/guides/own_book
      - file: book/guides/own_study
      - file: book/guides/cluster
      - file: book/guides/troubleshooting
  - caption: Reference
    chapters:
      - file: book/reference/numbered
      - file: book/reference/glossary
      - file: book/reference/bibliography
      - file: book/reference/parameters
      - file: book/reference/api
      - file: book/reference/user_files
      - file: book/reference/results
      - file: book/reference/data_sources
      - file: book/reference/performance
      - file: book/reference/design
