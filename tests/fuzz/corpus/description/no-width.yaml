format: 1
architecture: gemma3_text
blocks: 2
width: 0
hidden: 5
heads: 2
kv_heads: 1
head_size: 4
vocabulary: 9
context: 16
tied_head: true
hidden_weights: true
epsilon: 2814749767
rotary_turns:
  - 2935890503282001408
  - 2935890503282001
activation: gelu
attention_biases: false
parallel_residual: false
rotary_gain: 0
window: 2
sliding_blocks: [1]
window_turns:
  - 2935890503282001408
  - 29358905032820012
formats:
  weight: {fraction: 16, range: 15}
  residual: {fraction: 18, range: 22}
  norm: {fraction: 18, range: 16}
  final-norm: {fraction: 18, range: 14}
  rotated: {fraction: 16, range: 13}
  score: {fraction: 0, range: 20}
  attention: {fraction: 18, range: 14}
  activation: {fraction: 0, range: 12}
  gated: {fraction: 18, range: 20}
  logit: {fraction: 0, range: 10}
  head: {fraction: 20, range: 16}
  update: {fraction: 22, range: 18}
end_tokens: []
tokenizer_sha256: e6c3766bd6b6f03b0cbe47dfd21b8c127cf91d75f5c55b53e6e2f45d405c488a
