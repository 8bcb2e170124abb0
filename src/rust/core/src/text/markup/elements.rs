//! The names of HTML's elements and attributes.

use super::Role;

const INLINE: &str = "a abbr acronym b bdi bdo big cite code data del dfn em font i ins kbd mark \
    nobr s samp small span strike strong sub sup time tt u var wbr";
const BLOCKS: &str = "p div br td tr li address article aside blockquote body caption center dd \
    details dialog dl dt fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 head header hr \
    html legend main menu nav ol option pre section summary table tbody tfoot th thead title ul";
const OTHERS: &str =
    "img area audio base button canvas col colgroup embed iframe input label link \
    map meta noscript object optgroup param picture q rp rt ruby select source svg template \
    textarea track video";
/// Attributes that are written without a value.
const FLAGS: &str = "allowfullscreen async autofocus autoplay border checked compact \
    contenteditable controls crossorigin declare default defer disabled download formnovalidate \
    hidden inert ismap itemscope loop multiple muted nohref nomodule noresize noshade novalidate \
    nowrap open playsinline readonly required reversed selected";
const COMMON_ATTRIBUTES: &str = "align alt class color colspan face height href id lang name rel \
    size src style target title type valign width";

fn is_among(names: &str, name: &[u8]) -> bool {
    names.as_bytes().split(|&byte| byte == b' ').any(|known| known.eq_ignore_ascii_case(name))
}

/// `None` for an element that HTML does not have.
pub fn role(name: &[u8]) -> Option<Role> {
    let lists = [(INLINE, Role::Inline), (BLOCKS, Role::Block), (OTHERS, Role::Space)];
    lists.into_iter().find(|list| is_among(list.0, name)).map(|list| list.1)
}

pub fn is_flag(name: &[u8]) -> bool {
    is_among(FLAGS, name) || name.iter().any(|byte| matches!(byte, b'-' | b':'))
}

pub fn is_common_attribute(name: &[u8]) -> bool {
    is_among(COMMON_ATTRIBUTES, name)
}
