handbook: MIL-HDBK-217F Notice 2, section 12.1
taken_from: PHM report, section 5.2.6
tables:
  kind:
    in_report: Table 57
    # A and B.
    rows: {general: [1.9, 1.1], sensor: [0.48, 0.29], servo: [2.4, 1.7], stepper: [11.0, 5.4]}
  life_used:
    in_report: Table 58
    # Up to this design life over characteristic life, lambda; the missing band from 0.9 to 1
    # joins the last.
    rows:
      - [0.1, 0.13]
      - [0.2, 0.15]
      - [0.3, 0.23]
      - [0.4, 0.31]
      - [0.5, 0.41]
      - [0.6, 0.51]
      - [0.7, 0.61]
      - [0.8, 0.68]
      - [0.9, 0.76]
      - [.inf, 1.0]
