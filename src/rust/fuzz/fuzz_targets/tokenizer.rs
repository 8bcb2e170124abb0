//! Any tokenizer.json must give an error, or a tokenizer that reads any text. CONTRIBUTING.md has the command.
#![no_main]

use wigrs_encoder::Tokenizer;

const FILES: [&str; 2] = [
    r###"{"added_tokens":[{"id":2,"content":"[S]","lstrip":true},{"id":3,"content":"É","normalized":true}],
    "normalizer":{"type":"BertNormalizer","clean_text":true,"handle_chinese_chars":true,"lowercase":true},
    "pre_tokenizer":{"type":"BertPreTokenizer"},"post_processor":{"type":"BertProcessing","cls":["",0],"sep":["",2]},
    "model":{"unk_token":"?","continuing_subword_prefix":"##","max_input_chars_per_word":9,
    "vocab":{"?":1,"a":4,"##a":5,"ß":6}}}"###,
    r#"{"added_tokens":[],"normalizer":{"type":"Sequence","normalizers":[{"type":"Precompiled",
    "precompiled_charsmap":"AAAAAA=="},{"type":"Strip","strip_left":true},{"type":"Replace","pattern":{"Regex":" {2,}"},
    "content":" "}]},"pre_tokenizer":{"type":"Metaspace","replacement":"▁"},"post_processor":{"type":"TemplateProcessing",
    "single":[{"SpecialToken":{"id":"s"}},{"Sequence":{}},{"SpecialToken":{"id":"s"}}],"special_tokens":{"s":{"ids":[0]}}},
    "model":{"unk_id":1,"vocab":[["s",0],["?",0],["▁",-1],["a",-2],["▁ß",-1e308]]}}"#,
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Chance would hardly make a sound file, so the bytes are also spliced into one, and taken as its table.
    let Some((&[file, high, low, cut, length], rest)) = bytes.split_first_chunk() else { return };
    let (edit, text) = rest.split_at(usize::from(length).min(rest.len()));
    let sound = FILES[usize::from(file) % 2].as_bytes();
    let at = usize::from(u16::from_be_bytes([high, low])) % sound.len();
    let spliced = [&sound[..at], edit, &sound[(at + usize::from(cut)).min(sound.len())..]].concat();
    let with_table = FILES[1].replace("AAAAAA==", &base64(rest));
    for file in [rest, &spliced, with_table.as_bytes()] {
        match Tokenizer::parse(file) {
            Ok(tokenizer) => {
                let (tokens, _) = tokenizer.encode(&String::from_utf8_lossy(text), 20);
                assert!((2..=20).contains(&tokens.len()));
            }
            // R cannot hold a NUL in a message.
            Err(error) => assert!(!error.to_string().contains('\0')),
        }
    }
});

fn base64(bytes: &[u8]) -> String {
    use base64::Engine;
    base64::engine::general_purpose::STANDARD.encode(bytes)
}
