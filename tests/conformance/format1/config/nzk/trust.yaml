# The models that nzk trusts. `nzk trust` rewrites this file, and keeps no other comment.
format: 1
models:
  "tiny": 7b89d21872680bd52ee9334745b754d53981f54292f95342ad73e0a151b0843c
  "tiny, public": 5e1526a41cb96dbecc05f02bbe8a1b4b5ce24b0fec9e4fe966f5db02b5c0359f
