# An entry whose notebooks are not in the output folder is left out of that book.
format: jb-book
root: book/welcome
parts:
  - caption: Overview
    chapters:
      - file: book/scorecard
        sections:
          - file: book/sources/delhi_gujarat
          - file: book/sources/lmic
          - file: book/sources/private_sector
          - file: book/sources/vaccae
          - file: book/sources/pneumococcal
  - caption: TB vaccines in Delhi and Gujarat
    chapters:
      - glob: notebooks/delhi_gujarat/*
  - caption: TB vaccines in 105 countries
    chapters:
      - glob: notebooks/lmic/*
  - caption: Private-sector TB care in two cities
    chapters:
      - glob: notebooks/private_sector/*
  - caption: Vaccae in China
    chapters:
      - glob: notebooks/vaccae/*
  - caption: Pneumococcal vaccine in India
    chapters:
      - glob: notebooks/pneumococcal/*
  - caption: Workshops
    chapters:
      - file: book/workshops/index
      - glob: book/workshops/0*
  - caption: Guides
    chapters:
      - file: book/guides/rerun
      - file: book/guides/new_country
      - file: book/guides/new_state
      - file: book/guides/new_city
      - file: book/guides/own_book
      - file: book/guides/cluster
      - file: book/guides/python
      - file: book/guides/troubleshooting
  - caption: Reference
    chapters:
      - file: book/reference/numbered
      - file: book/reference/glossary
      - file: book/reference/bibliography
      - file: book/reference/parameters
      - file: book/reference/user_files
      - file: book/reference/results
      - file: book/reference/data_sources
      - file: book/reference/performance
      - file: book/reference/design
