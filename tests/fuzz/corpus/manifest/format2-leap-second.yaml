format: 2
model_id: e27695caadc26171f1fbdf16dbdc8d5823f89fee7701e8677d78ab20d0651e75
statement:
  prompt: "one two three"
  prompt_tokens: [1, 2, 3]
  answer: " four five"
  answer_tokens: [4, 5]
  max_tokens: 2
  temperature: 0.7
  nonce: abababababababababababababababab
  stop: limit
  split: false
  salt: cdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcdcd
  id: "claim-17"
  claimed_time: "2026-03-01T23:59:60Z"
output_blinder: efef000000000000000000000000000000000000000000000000000000000000
layers:
  - index: 0
    boundary: ce422f6429b38683ff6c357761aef31912d452d5c11db196e4528e202d823955
    chain: b00f35049207e7d7f4171bf4b6625992072655f1dea7cfc97ac42ed1a9b6b2e0
    path:
      - 5965b6cab5b49876e3ea2b6d3fe7046654daf5733b01a47727a394f81143b4f2
      - 27e89fa880d5c43c236225122c943f62ebc1640fac1ea18b9fa35b566590599e
      - 699ee2bd178d9776aad2daf2f4bc2a338317ed56482572b5ced8302c9e690b4d
  - index: 1
    boundary: e8c5af0b1a56bc06792cc6c7a85a610e73eb9291b078da2bbb73c97c99b4777a
    chain: c4cdccc98bdc221bc1979105a8a4142b27e3e57d794a88fe5951cc70117db122
    path:
      - c918c7595300805ed1ed74dc5d5c025e4aa4ebd7af2b9568e14e1d5c66e718f8
      - bed8f312d80dc60887e94d52d62500c73c977efce272bf02723c46b99eb758f5
      - 699ee2bd178d9776aad2daf2f4bc2a338317ed56482572b5ced8302c9e690b4d
  - index: 2
    boundary: 3685c3741bd01aa58c15f268b8ad3a70faec8b7778697beeae949bcd7e07d139
    chain: d2444b6d40e652f74890365132faa7b4d43f5a09fc7458f300e5ea8d5cad54d0
    path:
      - 2c6543a7927b4c3d2e07925b91b3ad13da30eeefb870e645f213a572ed98660a
      - bed8f312d80dc60887e94d52d62500c73c977efce272bf02723c46b99eb758f5
      - 699ee2bd178d9776aad2daf2f4bc2a338317ed56482572b5ced8302c9e690b4d
  - index: 3
    boundary: df5308d9e04e55df678b405da87f36ed9cf5284a9cf56afcb09a94453a615d53
    chain: 625183fa3b02805da8fb602798021bb97852acb07b91feb9e649e3f8b5d9f1b9
    path:
      - 223131c50978ed0d3f9de62083c9011059b6651bac6c519b1331ebac9852cb62
