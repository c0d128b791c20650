handbook: MIL-HDBK-217F Notice 2, section 10.1
taken_from: PHM report, section 5.2.4
tables:
  style:
    in_report: Table 45
    # Failures per million hours; the temperature, capacitance and voltage columns; whether series
    # resistance counts.
    rows:
      CP: [0.00037, 1, 1, 1, false]    # paper
      CA: [0.00037, 1, 1, 1, false]    # paper, by-pass
      CZ: [0.00037, 1, 1, 1, false]    # feed-through
      CZR: [0.00037, 1, 1, 1, false]
      CQ: [0.00051, 1, 1, 1, false]    # plastic, sealed
      CQR: [0.00051, 1, 1, 1, false]
      CH: [0.00037, 1, 1, 1, false]    # metallised paper or plastic
      CHR: [0.00051, 1, 1, 1, false]
      CFR: [0.00051, 1, 1, 1, false]   # plastic, in a non-metal case
      CRH: [0.00051, 1, 1, 1, false]   # supermetallised plastic
      CM: [0.00076, 2, 1, 2, false]    # mica
      CMR: [0.00076, 2, 1, 2, false]
      CB: [0.00076, 2, 1, 2, false]    # mica button
      CY: [0.00076, 2, 1, 2, false]    # glass
      CYR: [0.00076, 2, 1, 2, false]
      CK: [0.00099, 2, 1, 3, false]    # ceramic
      CKR: [0.00099, 2, 1, 3, false]
      CC: [0.00099, 2, 1, 3, false]    # ceramic, temperature compensating
      CCR: [0.00099, 2, 1, 3, false]
      CDR: [0.0020, 2, 1, 3, false]    # ceramic chip
      CSR: [0.00040, 1, 2, 4, true]    # solid tantalum
      CWR: [0.00005, 1, 2, 4, true]    # tantalum chip
      CL: [0.00040, 1, 2, 4, false]    # wet tantalum
      CLR: [0.00040, 1, 2, 4, false]
      CRL: [0.00040, 1, 2, 4, false]   # wet tantalum, tantalum cathode
      CU: [0.00012, 2, 2, 1, false]    # aluminium oxide
      CUR: [0.00012, 2, 2, 1, false]
      CE: [0.00012, 2, 2, 1, false]    # dry aluminium
      CV: [0.0079, 1, 1, 5, false]     # ceramic trimmer
      PC: [0.0060, 2, 1, 5, false]     # piston trimmer
      CT: [0.0000072, 2, 1, 5, false]  # air trimmer
      CG: [0.0060, 1, 1, 5, false]     # vacuum
  activation_ev:
    in_report: Table 46
    # By column.
    rows: {1: 0.15, 2: 0.35}
  capacitance_power:
    in_report: Table 47
    # By column.
    rows: {1: 0.09, 2: 0.23}
  voltage_stress:
    in_report: Table 48
    # By column, a and b of (S / a)^b + 1; column 5 follows the table's cells, not its equation.
    rows: {1: [0.6, 5], 2: [0.6, 10], 3: [0.6, 3], 4: [0.6, 17], 5: [0.5, 3]}
  series_resistance:
    in_report: Table 49
    # Up to so many ohms a volt, the factor.
    rows: [[0.1, 3.3], [0.2, 2.7], [0.4, 2.0], [0.6, 1.3], [0.8, 1.0], [.inf, 0.66]]
  quality:
    in_report: Table 50
    rows: {D: 0.001, C: 0.01, S: 0.03, B: 0.03, R: 0.1, P: 0.3, M: 1.0, L: 1.5, non_established: 3.0, commercial: 10.0}
  environment:
    in_report: Table 51
    rows: {GB: 1.0, GF: 10.0, GM: 20.0}
