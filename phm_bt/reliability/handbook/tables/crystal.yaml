handbook: MIL-HDBK-217F Notice 2, section 19.1
taken_from: PHM report, section 5.2.10
tables:
  environment:
    in_report: Table 77
    rows: {GB: 1.0, GF: 3.0, GM: 10.0}
  quality:
    in_report: Table 78
    rows: {MIL-SPEC: 1.0, lower: 2.1}
