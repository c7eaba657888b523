format: 1
provider: Example
log:
  - {origin: example.com, key: pub, until: 2027-01-31}
  - {key: vkey}
models:
  - {name: tiny, card: card, from: 2020-01}
  - id: b08d474f88c6b14b783f86166085782a74232ff8ab9788f7ebd22d31036324da
    from: 2026-03-01T09:30:00+01:00
    until: 2026-04
signers: {key: pub}
authorities:
  - {certificate: pem}
