format: 1
provider: The conformance set
log:
  - {key: log/verifier-key, from: 2020-01-01}
  - {origin: conformance.example/old, key: stranger.pub, until: 2019-12}
models:
  - name: tiny
    card: gemma3.card
    id: b08d474f88c6b14b783f86166085782a74232ff8ab9788f7ebd22d31036324da
    from: 2020-01-01T09:30:00+01:00
    until: 2999-12-31T00:00:00Z
  - {name: retired, id: b83637afb57e7227207c14e25c175ade740d87ee8c961366629de5f727d7ca54, until: 2019-12}
signers:
  - {name: old, key: stranger.pub, until: 2019-12-31}
  - {name: new, key: log.key.pub, from: 2020-01}
authorities: {name: stamps, certificate: authority.pem, from: 2020-01}
