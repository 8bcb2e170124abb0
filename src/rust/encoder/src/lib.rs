//! Sentence encoders: pretrained networks that turn a text into one vector.
//!
//! A model is a folder as sentence-transformers saves it. [`Layout`] reads its settings, the [`Tokenizer`] cuts
//! a text into tokens, the `network` gives each token a vector, and those are pooled into one.
//!
//! The files may come from anyone. They hold only data, each number in them is checked before it sizes an
//! allocation, and whatever this crate does not implement is refused.

mod json;
mod layout;
mod network;
mod tensors;
mod tokenizer;

pub use layout::Layout;
pub use tensors::Tensors;
pub use tokenizer::Tokenizer;
pub use wigrs_linalg::MatMut;

use json::fault;
use layout::Pooling;
use network::Network;
use std::path::Path;
use wigrs_core::numeric::{vector, Columns};
use wigrs_core::{Result, Runtime};

/// Texts go through the network together, in packs of at least so many tokens. A product then spends little of
/// its time on fetching the weights.
const PACK_TOKENS: usize = 768;

pub struct Encoder {
    layout: Layout,
    tokenizer: Tokenizer,
    network: Network,
}

/// How many texts were not read in full.
pub struct Losses {
    /// Those that were too long to be read to their end.
    pub cut: usize,
    /// Those of which half the tokens or more stand for characters that the vocabulary lacks.
    pub unknown: usize,
}

impl Encoder {
    pub fn open(folder: &Path, runtime: Runtime) -> Result<Self> {
        let layout = Layout::read(folder)?;
        let tokenizer =
            Tokenizer::parse(&json::read_file(&layout.network.join("tokenizer.json"))?)?;
        if layout
            .tokenizer_lowercase
            .zip(tokenizer.lowercases_as_bert())
            .is_some_and(|(a, b)| a != b)
        {
            return Err(fault(
                "tokenizer_config.json and tokenizer.json disagree on whether to lower the case.",
            ));
        }
        let tensors = Tensors::open(&layout.network.join("model.safetensors"))?;
        let network = Network::load(layout.shape.clone(), tensors, runtime)?;
        Ok(Self { layout, tokenizer, network })
    }

    /// The length of a text's vector.
    pub fn dimensions(&self) -> usize {
        self.layout.shape.width
    }

    pub fn max_tokens(&self) -> usize {
        self.layout.max_tokens
    }

    /// The tokens that the network reads, and whether the text had more.
    pub fn tokens(&self, text: &str) -> (Vec<u32>, bool) {
        let text = [&self.layout.prompt, text].concat();
        let text = if self.layout.lowercase { text.to_lowercase() } else { text };
        self.tokenizer.encode(&text, self.layout.max_tokens)
    }

    /// Writes a row of `out` for each text.
    pub fn encode(&self, texts: &[&str], mut out: MatMut<f64>, runtime: Runtime) -> Result<Losses> {
        let tokens = |text: &&str| self.expected_tokens(text);
        let total: usize = texts.iter().map(tokens).sum();
        let (mut packs, mut rest) = (Vec::new(), texts);
        while !rest.is_empty() {
            let mut sums = rest.iter().scan(0, |sum, text| {
                *sum += tokens(text);
                Some(*sum)
            });
            let count = sums.position(|sum| sum >= PACK_TOKENS).map_or(rest.len(), |last| last + 1);
            let (pack, rows);
            ((pack, rest), (rows, out)) = (rest.split_at(count), out.split_at_row_mut(count));
            packs.push((pack, rows));
        }
        let tally = runtime.tally("encode", total);
        let losses = runtime.try_map(usize::MAX, packs, |(pack, rows)| {
            let losses = self.encode_pack(pack, rows, runtime)?;
            tally.advance(pack.iter().map(tokens).sum())?;
            Ok(losses)
        })?;
        Ok(Losses {
            cut: losses.iter().map(|pack| pack.cut).sum(),
            unknown: losses.iter().map(|pack| pack.unknown).sum(),
        })
    }

    /// Packs are cut before their texts are read, so that no tokens are held but theirs.
    fn expected_tokens(&self, text: &str) -> usize {
        (2 + text.len() / 5).min(self.layout.max_tokens)
    }

    fn encode_pack(
        &self,
        texts: &[&str],
        mut out: MatMut<f64>,
        runtime: Runtime,
    ) -> Result<Losses> {
        let (tokens, is_cut): (Vec<_>, Vec<_>) = texts.iter().map(|text| self.tokens(text)).unzip();
        let states = self.network.forward(&tokens, runtime)?;
        let mut states = states.cols();
        for (row, tokens) in tokens.iter().enumerate() {
            let vector = self.pool(&states.by_ref().take(tokens.len()).collect::<Vec<_>>());
            if !vector.iter().all(|value| value.is_finite()) {
                return Err(fault("Its weights give numbers that are not finite."));
            }
            (0..).zip(vector).for_each(|(column, value)| out[(row, column)] = value.into());
        }
        Ok(Losses {
            cut: is_cut.into_iter().filter(|&is_cut| is_cut).count(),
            unknown: tokens
                .iter()
                .filter(|tokens| self.tokenizer.is_mostly_unknown(tokens))
                .count(),
        })
    }

    /// One vector from those of a text's tokens.
    fn pool(&self, states: &[&[f32]]) -> Vec<f32> {
        let mut pooled = states[0].to_vec();
        for state in &states[1..] {
            match self.layout.pooling {
                Pooling::First => break,
                Pooling::Max => vector::update_with(&mut pooled, state, f32::max),
                Pooling::Mean => vector::add_scaled(&mut pooled, 1.0, state),
            }
        }
        if self.layout.pooling == Pooling::Mean {
            vector::scale(&mut pooled, (states.len() as f32).recip());
        }
        if self.layout.normalizes {
            vector::normalize(&mut pooled);
        }
        pooled
    }
}
