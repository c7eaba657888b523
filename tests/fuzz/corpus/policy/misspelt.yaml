models: {crad: card}
