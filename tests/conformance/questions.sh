# shellcheck shell=bash
# What the models in format2/families were asked, for add2.sh and families.sh.

declare -A prompts=([gpt2]="a cat's" [llama]=café [qwen2]=t12t [phi]="ab 12" [qwen3]=user
    [gemma3]="ab a b" [mistral]=aBaB/11 [phi3]="aBa's 1111" [neox]="ab b" [serial-neox]="ab b")

# ask_both_ways MODEL FOLDER: writes the receipts greedy.nzk and sampled.nzk there.
ask_both_ways() {
    local ask=(nzk-prover prove "$1" --key "$1/model.key" --prompt "${prompts[${1##*/}]}"
        --max-tokens 8 --ignore-end --defer --thin)
    "${ask[@]}" -o "$2/greedy.nzk"
    "${ask[@]}" -o "$2/sampled.nzk" --nonce 000102030405060708090a0b0c0d0e0f --temperature 3 \
        --top-k 5 --top-p 0.95
}
