handbook: IEC TR 62380, batteries
taken_from: PHM report, section 5.1.10
tables:
  per_1e9_h:
    in_report: Table 25
    rows: {primary: 20, Ni-Cd: 100, Li-ion: 150}
