# The models that nzk trusts. `nzk trust` rewrites this file, and keeps no other comment.
format: 1
models:
  "gemma": b08d474f88c6b14b783f86166085782a74232ff8ab9788f7ebd22d31036324da
  "keyed é": feda16fe4500afd82f81ab830823af9e51427c78387713b3cd4bd655c9276efd
