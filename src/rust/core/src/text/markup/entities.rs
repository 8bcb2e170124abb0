//! Character references as a browser reads them.
//!
//! html-escape has the table of names. Its decoder needs every semicolon, and leaves out the code
//! page that old pages mean.

use html_escape::NAMED_ENTITIES;

/// What the numbers 128 to 159 stand for: Windows-1252.
const CODE_PAGE: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
/// The names that may go without a semicolon.
const BARE_NAMES: &str = "AElig AMP Aacute Acirc Agrave Aring Atilde Auml COPY Ccedil ETH Eacute \
    Ecirc Egrave Euml GT Iacute Icirc Igrave Iuml LT Ntilde Oacute Ocirc Ograve Oslash Otilde Ouml \
    QUOT REG THORN Uacute Ucirc Ugrave Uuml Yacute aacute acirc acute aelig agrave amp aring \
    atilde auml brvbar ccedil cedil cent copy curren deg divide eacute ecirc egrave eth euml \
    frac12 frac14 frac34 gt iacute icirc iexcl igrave iquest iuml laquo lt macr micro middot nbsp \
    not ntilde oacute ocirc ograve ordf ordm oslash otilde ouml para plusmn pound quot raquo reg \
    sect shy sup1 sup2 sup3 szlig thorn times uacute ucirc ugrave uml uuml yacute yen yuml";

pub fn decode(text: &str) -> String {
    let mut parts = text.split('&');
    let mut decoded = String::from(parts.next().unwrap_or_default());
    for part in parts {
        if let Some((character, rest)) = numbered(part) {
            decoded.push(character);
            decoded.push_str(rest);
        } else {
            let (characters, rest) = named(part).unwrap_or(("&", part));
            decoded.extend([characters, rest]);
        }
    }
    decoded
}

/// The character that the text after an ampersand starts with, and the rest of it.
fn numbered(text: &str) -> Option<(char, &str)> {
    let text = text.strip_prefix('#')?;
    let (radix, text) = text.strip_prefix(['x', 'X']).map_or((10, text), |text| (16, text));
    let rest = text.trim_start_matches(|digit: char| digit.is_digit(radix));
    let digits = Some(&text[..text.len() - rest.len()]).filter(|digits| !digits.is_empty())?;
    let character = match u32::from_str_radix(digits, radix) {
        Ok(number @ 128..160) => CODE_PAGE.chars().nth(number as usize - 128),
        Ok(number @ 1..) => char::from_u32(number),
        _ => None,
    };
    Some((character.unwrap_or(char::REPLACEMENT_CHARACTER), rest.strip_prefix(';').unwrap_or(rest)))
}

fn named(text: &str) -> Option<(&'static str, &str)> {
    let look_up = |name: &str| {
        let at = NAMED_ENTITIES.binary_search_by_key(&name.as_bytes(), |entity| entity.0).ok()?;
        Some(NAMED_ENTITIES[at].1)
    };
    let closed = text.split_once(';').and_then(|(name, rest)| Some((look_up(name)?, rest)));
    closed.or_else(|| {
        BARE_NAMES.split(' ').find_map(|name| {
            let rest = text.strip_prefix(name)?;
            Some((look_up(name)?, rest))
        })
    })
}
