//! The sizes of a network, from its config.json.

use crate::json::Field;
use wigrs_core::Result;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Bert,
    /// BERT, with positions that count from after the number of the padding token.
    Roberta,
    /// The same, with a bias of attention by the distance between two tokens (Song et al. 2020).
    MpNet,
}

#[derive(Clone)]
pub struct Shape {
    pub family: Family,
    pub vocabulary: usize,
    pub positions: usize,
    pub token_types: Option<usize>,
    pub padding: u32,
    /// The length of a token's vector, and that between `expand` and `contract`.
    pub width: usize,
    pub inner_width: usize,
    pub heads: usize,
    pub layers: usize,
    /// What a norm adds to the variance.
    pub epsilon: f32,
}

impl Shape {
    pub fn parse(config: Field) -> Result<Self> {
        let family = match config.get("model_type").text()? {
            "bert" => Family::Bert,
            "xlm-roberta" | "camembert" => Family::Roberta,
            "mpnet" => Family::MpNet,
            _ => return Err(config.get("model_type").unsupported()),
        };
        for (name, usual) in [("hidden_act", "gelu"), ("position_embedding_type", "absolute")] {
            if config.get(name).given().is_some_and(|field| field.value != usual) {
                return Err(config.get(name).unsupported());
            }
        }
        // The first brings code of its own, and the second reads from left to right only.
        if let Some(field) = config
            .get("auto_map")
            .given()
            .or(Some(config.get("is_decoder")).filter(|is| is.is_true()))
        {
            return Err(field.unsupported());
        }
        let size = |name| config.get(name).size();
        let shape = Self {
            family,
            vocabulary: size("vocab_size")?,
            positions: size("max_position_embeddings")?,
            token_types: (family != Family::MpNet).then(|| size("type_vocab_size")).transpose()?,
            padding: config.get("pad_token_id").given().map_or(Ok(1), Field::whole)?,
            width: size("hidden_size")?,
            inner_width: size("intermediate_size")?,
            heads: size("num_attention_heads")?,
            layers: size("num_hidden_layers")?,
            epsilon: config.get("layer_norm_eps").given().map_or(Ok(1e-12), Field::number)? as f32,
        };
        if shape.width % shape.heads != 0 {
            return Err(config.get("hidden_size").is_not("a multiple of the number of heads"));
        }
        Ok(shape)
    }

    fn first_position(&self) -> usize {
        if self.family == Family::Bert {
            0
        } else {
            self.padding as usize + 1
        }
    }

    pub fn max_tokens(&self) -> usize {
        self.positions.saturating_sub(self.first_position())
    }

    /// A text may spell out the padding token, which then takes no position, but in BERT.
    pub fn positions_of<'a>(&'a self, text: &'a [u32]) -> impl Iterator<Item = usize> + 'a {
        let mut positions = self.first_position()..;
        text.iter().map(move |&token| match self.family {
            Family::Roberta | Family::MpNet if token == self.padding => self.padding as usize,
            _ => positions.next().unwrap_or_default(),
        })
    }

    /// About how many numbers all layers hold.
    pub fn layer_weights(&self) -> f64 {
        self.layers as f64 * self.width as f64 * (4 * self.width + 2 * self.inner_width) as f64
    }
}
