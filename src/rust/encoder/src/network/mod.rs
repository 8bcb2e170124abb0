//! The transformer of BERT (Devlin et al. 2019), and of its near relatives XLM-RoBERTa and MPNet.
//!
//! Each token starts as the sum of a vector for it and one for its position. Each layer then does
//!
//! ```text
//! x = norm(x + merge(attention(query(x), key(x), value(x))))
//! x = norm(x + contract(gelu(expand(x))))
//! ```
//!
//! The tokens of several texts are the columns of one matrix, without padding. Only attention tells the texts
//! apart.

mod attention;
mod layers;
mod linear;
mod shape;

pub use shape::Shape;

use crate::json::fault;
use crate::tensors::{Tensor, Tensors};
use attention::Attention;
use layers::{gelu, Loader, Norm};
use linear::Linear;
use shape::Family;
use wigrs_core::numeric::{try_zeros, vector, Columns, Matrix};
use wigrs_core::{Result, Runtime};

pub struct Network {
    shape: Shape,
    /// The tokens' vectors are most of a small model, and few are ever needed. So they stay in the file.
    tensors: Tensors,
    tokens: Tensor,
    positions: Vec<f32>,
    norm: Norm,
    attention: Attention,
    layers: Vec<Layer>,
}

struct Layer {
    query_key_value: [Linear; 3],
    merge: Linear,
    merge_norm: Norm,
    expand: Linear,
    contract: Linear,
    contract_norm: Norm,
}

impl Network {
    pub fn load(shape: Shape, tensors: Tensors, runtime: Runtime) -> Result<Self> {
        // A network that was saved with a head for some task has a name before all of its own.
        const TOKENS: &str = "embeddings.word_embeddings.weight";
        let prefix = tensors.names().filter_map(|name| name.strip_suffix(TOKENS)).min();
        let prefix =
            prefix.ok_or_else(|| fault("model.safetensors has no vectors for tokens."))?.to_owned();
        let loader = Loader { tensors: &tensors, prefix, epsilon: shape.epsilon };
        let width = shape.width;
        let mut positions =
            loader.values("embeddings.position_embeddings.weight", &[shape.positions, width])?;
        // Every token is of the first type.
        if let Some(types) = shape.token_types {
            let types =
                loader.values("embeddings.token_type_embeddings.weight", &[types, width])?;
            positions
                .chunks_mut(width)
                .for_each(|position| vector::add_scaled(position, 1.0, &types[..width]));
        }
        let mut layers = vec![Layer::load(&loader, &shape, 0)?];
        // The count of layers is only believed once the last is seen to be there.
        loader.norm(&format!("encoder.layer.{}.output.LayerNorm", shape.layers - 1), width)?;
        wigrs_core::memory::ensure_values::<f32>(shape.layer_weights())?;
        layers.extend(
            runtime.try_map(usize::MAX, 1..shape.layers, |layer| {
                Layer::load(&loader, &shape, layer)
            })?,
        );
        Ok(Self {
            tokens: tensors.find(&[&loader.prefix, TOKENS].concat(), &[shape.vocabulary, width])?,
            norm: loader.norm("embeddings.LayerNorm", width)?,
            attention: Attention::load(&loader, &shape)?,
            positions,
            layers,
            shape,
            tensors,
        })
    }

    /// A column for each token of the `texts`, none of which is longer than `Shape::max_tokens()`.
    pub fn forward(&self, texts: &[Vec<u32>], runtime: Runtime) -> Result<Matrix<f32>> {
        let mut x = self.embed(texts)?;
        let like_x = || try_zeros(x.nrows(), x.ncols());
        let (mut projections, mut attended) = ([like_x()?, like_x()?, like_x()?], like_x()?);
        let mut expanded = try_zeros(self.shape.inner_width, x.ncols())?;
        for layer in &self.layers {
            runtime.check()?;
            layer
                .query_key_value
                .iter()
                .zip(&mut projections)
                .for_each(|(linear, out)| linear.set(out, &x));
            self.attention.apply(&projections, texts.iter().map(Vec::len), &mut attended)?;
            layer.merge.add(&mut x, &attended);
            layer.merge_norm.apply(&mut x);
            layer.expand.set(&mut expanded, &x);
            gelu(expanded.values_mut());
            layer.contract.add(&mut x, &expanded);
            layer.contract_norm.apply(&mut x);
        }
        Ok(x)
    }

    fn embed(&self, texts: &[Vec<u32>]) -> Result<Matrix<f32>> {
        let width = self.shape.width;
        let mut x = try_zeros(width, texts.iter().map(Vec::len).sum())?;
        let tokens = texts.iter().flat_map(|text| text.iter().zip(self.shape.positions_of(text)));
        for (column, (&token, position)) in x.cols_mut().zip(tokens) {
            self.tensors.read_row(self.tokens, token as usize, column)?;
            vector::add_scaled(column, 1.0, &self.positions[position * width..][..width]);
        }
        self.norm.apply(&mut x);
        Ok(x)
    }
}

impl Layer {
    fn load(loader: &Loader, shape: &Shape, layer: usize) -> Result<Self> {
        let [query, key, value, merge, merge_norm] = if shape.family == Family::MpNet {
            ["attn.q", "attn.k", "attn.v", "attn.o", "LayerNorm"]
        } else {
            ["self.query", "self.key", "self.value", "output.dense", "output.LayerNorm"]
        }
        .map(|name| format!("encoder.layer.{layer}.attention.{name}"));
        let named = |name: &str| format!("encoder.layer.{layer}.{name}");
        let (width, inner) = (shape.width, shape.inner_width);
        let square = |name: &str| loader.linear(name, width, width);
        Ok(Self {
            query_key_value: [square(&query)?, square(&key)?, square(&value)?],
            merge: square(&merge)?,
            merge_norm: loader.norm(&merge_norm, width)?,
            expand: loader.linear(&named("intermediate.dense"), inner, width)?,
            contract: loader.linear(&named("output.dense"), width, inner)?,
            contract_norm: loader.norm(&named("output.LayerNorm"), width)?,
        })
    }
}
