//! What a model's small files say: which stages it has, where they are, and how they are set.

use crate::json::{fault, Document, Field};
use crate::network::Shape;
use std::path::{Path, PathBuf};
use wigrs_core::Result;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pooling {
    Mean,
    First,
    Max,
}

pub struct Layout {
    /// The folder of the tokenizer and the weights.
    pub(crate) network: PathBuf,
    pub(crate) shape: Shape,
    pub(crate) pooling: Pooling,
    pub(crate) normalizes: bool,
    /// With the tokens that open and close a text.
    pub(crate) max_tokens: usize,
    pub(crate) lowercase: bool,
    /// What tokenizer_config.json says of that, which Python puts before a BERT tokenizer's own setting.
    pub(crate) tokenizer_lowercase: Option<bool>,
    /// What goes before every text.
    pub(crate) prompt: String,
}

impl Layout {
    /// The folders of the network and of the pooling, within the model's, and whether vectors get length one.
    pub fn stages(folder: &Path) -> Result<([String; 2], bool)> {
        let modules = Document::read(folder, "modules.json")?;
        let modules: Vec<Field> = modules.root().elements()?.collect();
        let wanted = ["Transformer", "Pooling", "Normalize"];
        for (place, module) in modules.iter().enumerate() {
            // The path to the class changes between versions of sentence-transformers.
            let path = module.get("type").text()?;
            let class = path
                .strip_prefix("sentence_transformers.")
                .and_then(|path| path.rsplit('.').next());
            if class.is_none() || class != wanted.get(place).copied() {
                return Err(module.get("type").unsupported());
            }
        }
        let [network, pooling, ..] = modules[..] else {
            return Err(fault("modules.json lists no pooling, so it gives no vector for a text."));
        };
        Ok(([subfolder(network.get("path"))?, subfolder(pooling.get("path"))?], modules.len() > 2))
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let (folders, normalizes) = Self::stages(folder)?;
        let [network, pooling] = folders.map(|name| folder.join(name));
        let shape = Shape::parse(Document::read(&network, "config.json")?.root())?;
        let pooling = Document::read(&pooling, "config.json")?;
        let settings = Document::read_optional(&network, "sentence_bert_config.json")?;
        let tokenizer = Document::read_optional(&network, "tokenizer_config.json")?;
        let length = settings.root().get("max_seq_length").given();
        // A tokenizer without a limit gives 1e30.
        let length = length.or(tokenizer.root().get("model_max_length").given());
        let max_tokens =
            length.map_or(Ok(f64::MAX), Field::number)?.min(shape.max_tokens() as f64) as usize;
        if max_tokens < 3 {
            return Err(fault("It reads fewer than 3 tokens of a text."));
        }
        let side = tokenizer.root().get("truncation_side");
        if side.given().is_some() && side.text()? != "right" {
            return Err(side.unsupported());
        }
        let whole = Document::read_optional(folder, "config_sentence_transformers.json")?;
        if let Some(dimensions) = whole.root().get("truncate_dim").given() {
            return Err(dimensions.unsupported());
        }
        let prompt = prompt(whole.root())?;
        let counts_prompt = pooling.root().get("include_prompt");
        if !prompt.is_empty() && counts_prompt.given().is_some_and(|counts| !counts.is_true()) {
            return Err(counts_prompt.unsupported());
        }
        let lowercase = settings.root().get("do_lower_case").is_true();
        Ok(Self {
            network,
            shape,
            pooling: pooling_of(pooling.root())?,
            normalizes,
            max_tokens,
            lowercase,
            tokenizer_lowercase: tokenizer.root().get("do_lower_case").given().map(Field::is_true),
            prompt,
        })
    }
}

/// A plain name, which cannot lead out of the model's folder.
fn subfolder(path: Field) -> Result<String> {
    let name = path.text()?;
    let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
    is_plain.then(|| name.into()).ok_or_else(|| path.is_not("the plain name of a folder"))
}

fn prompt(settings: Field) -> Result<String> {
    let Some(name) = settings.get("default_prompt_name").given() else { return Ok(String::new()) };
    Ok(settings.get("prompts").get(name.text()?).text()?.into())
}

/// Newer folders name one mode, and older ones have a flag for each.
fn pooling_of(settings: Field) -> Result<Pooling> {
    let flags = settings.entries()?.filter(|(_, flag)| flag.is_true());
    let mut modes: Vec<&str> =
        flags.filter_map(|(name, _)| name.strip_prefix("pooling_mode_")).collect();
    if let Some(mode) = settings.get("pooling_mode").given() {
        modes = vec![mode.text().map_err(|_| mode.unsupported())?];
    }
    match modes[..] {
        ["mean" | "mean_tokens"] => Ok(Pooling::Mean),
        ["cls" | "cls_token"] => Ok(Pooling::First),
        ["max" | "max_tokens"] => Ok(Pooling::Max),
        _ => Err(fault(format!("It pools by {modes:?}, which wigrs cannot run."))),
    }
}
