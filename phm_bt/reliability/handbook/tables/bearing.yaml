handbook: NSWC handbook, chapter 7
taken_from: PHM report, section 5.1.2
tables:
  load_power:
    in_report: Equation 5-1-2-3
    rows: {ball: 3.0, roller: 3.3}
  service:
    in_report: Table 5
    # C_SF; a drive's one value serves both kinds.
    rows:
      uniform: {ball: 1.0, roller: 1.0}
      light_shock: {ball: 1.5, roller: 1.0}
      moderate_shock: {ball: 2.0, roller: 1.3}
      heavy_shock: {ball: 2.5, roller: 1.7}
      extreme_shock: {ball: 3.0, roller: 2.0}
      precision_gearing: {ball: 1.2, roller: 1.2}
      commercial_gearing: {ball: 1.3, roller: 1.3}
      toothed_belt: {ball: 1.2, roller: 1.2}
      vee_belt: {ball: 1.8, roller: 1.8}
      flat_belt: {ball: 3.0, roller: 3.0}
  cleanliness:
    in_report: Table 6
    # C_C up to 100 mm in diameter, and above.
    rows:
      extreme: [1.0, 1.0]
      high: [1.4, 1.2]
      normal: [1.8, 1.4]
      slight_contamination: [2.5, 2.0]
      severe_contamination: [5.0, 3.3]
