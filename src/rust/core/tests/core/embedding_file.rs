use wigrs_core::embedding::file::{read, Embeddings, Wanted};
use wigrs_core::{Error, Result, Rng, Runtime};

fn parse(bytes: &[u8]) -> Result<Embeddings> {
    read(bytes, &Wanted::All, Runtime::default())
}

fn binary_file(values: &[f32], dim: usize, newline: bool) -> Vec<u8> {
    let mut bytes = format!("{} {dim}\n", values.len() / dim).into_bytes();
    for (word, vector) in values.chunks(dim).enumerate() {
        bytes.extend(format!("w{word} ").bytes());
        bytes.extend(vector.iter().flat_map(|value| value.to_le_bytes()));
        bytes.extend(newline.then_some(b'\n'));
    }
    bytes
}

#[test]
fn tiny_binary_files_are_told_from_text() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..3000 {
        let (words, dim) = (rng.usize(3..6), rng.usize(3..6));
        let values: Vec<f32> = (0..words * dim).map(|_| 2.0 * rng.f32() - 1.0).collect();
        let read = parse(&binary_file(&values, dim, rng.bool())).unwrap();
        assert_eq!(read.values, values.into_iter().map(f64::from).collect::<Vec<_>>());
    }
}

#[test]
fn every_truncation_of_a_binary_file_is_an_error() {
    let bytes = binary_file(&[0.5, -1.0, 2.0, 0.25, 3.0, -8.0], 2, false);
    assert_eq!(parse(&bytes).unwrap().words, ["w0", "w1", "w2"]);
    assert!((0..bytes.len()).all(|len| matches!(parse(&bytes[..len]), Err(Error::File(_)))));
}

#[test]
fn an_endless_line_is_refused_without_being_held() {
    let endless = std::io::Read::chain(&b"a 1.0 2.0\nb 1.0 2.0\n"[..], std::io::repeat(b'x'));
    let error = read(endless, &Wanted::All, Runtime::default()).unwrap_err();
    assert!(error.to_string().contains("line 3: it is longer than the limit"), "{error}");
}
