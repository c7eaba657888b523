format: &a 1
model_id: *a
layers: !!seq [{a: b}]
