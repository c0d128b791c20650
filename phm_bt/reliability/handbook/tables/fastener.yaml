handbook: NSWC handbook, chapter 16
taken_from: PHM report, section 5.1.6
tables:
  grade:
    in_report: Table 13
    # Sizes are (up to this diameter in inches, failures per million hours); like is the group of
    # SAE grades with that proof load.
    rows:
      sae_1: {from_in: 0.25, sizes: [[1.5, 0.260]], like: sae_0_to_2}
      sae_2: {from_in: 0.25, sizes: [[0.75, 0.156], [1.5, 0.260]], like: sae_0_to_2}
      sae_4: {from_in: 0.25, sizes: [[1.5, 0.132]], like: sae_4_to_8}
      sae_5: {from_in: 0.25, sizes: [[1.0, 0.101], [1.5, 0.116], [3.0, 0.156]], like: sae_4_to_8}
      sae_7: {from_in: 0.25, sizes: [[1.5, 0.082]], like: sae_4_to_8}
      sae_8: {from_in: 0.25, sizes: [[1.5, 0.072]], like: sae_4_to_8}
      iso_4.6: {from_in: 0.0, sizes: [[1.5, 0.260]], like: sae_0_to_2}
      iso_5.8: {from_in: 0.0, sizes: [[1.5, 0.156]], like: sae_0_to_2}
      iso_8.8: {from_in: 0.0, sizes: [[1.5, 0.101]], like: sae_4_to_8}
      iso_10.9: {from_in: 0.0, sizes: [[1.5, 0.072]], like: sae_4_to_8}
      astm_a325: {from_in: 0.5, sizes: [[1.0, 0.101], [1.5, 0.116]], like: sae_4_to_8}
      astm_a354_bb: {from_in: 0.25, sizes: [[2.5, 0.107], [4.0, 0.114]], like: sae_4_to_8}
      astm_a354_bc: {from_in: 0.25, sizes: [[2.5, 0.082], [4.0, 0.090]], like: sae_4_to_8}
      astm_a354_bd: {from_in: 0.25, sizes: [[1.5, 0.072]], like: sae_4_to_8}
      astm_a490: {from_in: 0.25, sizes: [[1.5, 0.072]], like: sae_4_to_8}
  loading:
    in_report: Table 14
    # C_L; torsion covers shear.
    rows: {axial: 1.09, axial_high_strength: 1.00, bending: 1.00, torsion: 1.72}
  impact:
    in_report: Table 15
    # C_I, by impact and then by vibration.
    rows:
      light: {normal: 1.00, high: 1.50}
      medium: {normal: 1.25, high: 1.88}
      heavy: {normal: 1.67, high: 2.50}
      very_heavy: {normal: 2.50, high: 3.75}
  threads:
    in_report: Table 16
    # C_K.
    rows:
      rolled: {sae_0_to_2: 2.2, sae_4_to_8: 3.0}
      cut: {sae_0_to_2: 2.8, sae_4_to_8: 3.8}
