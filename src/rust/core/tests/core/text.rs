use wigrs_core::text::scan::{scan, Options};
use wigrs_core::text::{passages, Stream, PAUSE, STOP};
use wigrs_core::{Rng, Runtime};

const OPTIONS: Options = Options { remove_markup: true, with_spans: true };

/// The pieces of a text, with "," for a pause and "." for a stop.
fn pieces(text: &str) -> String {
    let scanned = scan(&[text], OPTIONS, Runtime::default()).unwrap();
    let spell = |&id: &i32| match id {
        PAUSE => ",",
        STOP => ".",
        _ => &scanned.pieces[id as usize - 1],
    };
    scanned.stream.ids.iter().map(spell).collect::<Vec<_>>().join(" ")
}

#[test]
fn tags_are_skipped_and_comparisons_kept() {
    let cases = [
        ("<div><p>Rates</p> <a href=\"x y\">more</a></div>", "Rates . more ."),
        ("a < b and c > d", "a < b and c > d"),
        ("x<y and z>w", "x<y and z>w"),
        ("if x<y then y = 2, or z>1", "if x<y then y = 2, , or z>1"),
        ("one<!-- a > b -->two<SCRIPT>if (a<b) f()</script>three", "one two three"),
        ("&lt;b&gt;caf&eacute;&lt;/b&gt; S&amp;P <br/>", "café S&P ."),
        ("<script> never closed <", "never closed <"),
    ];
    cases.into_iter().for_each(|(text, expected)| assert_eq!(pieces(text), expected));
}

#[test]
fn marks_follow_the_punctuation() {
    assert_eq!(pieces("Mr. Li left, the U.S. said.\n\nEnd"), "Mr Li left , the U.S. said . End");
    assert_eq!(pieces("unemploy-\r\n ment pre- war"), "unemploy-\nment pre- war");
}

#[test]
fn any_text_gives_spans_in_order_and_within_it() {
    let parts =
        ["<", ">", "&lt;", "&#0;", "-", "\n", " ", "é", "。", "a", "/", "!--", "script", "."];
    let mut rng = Rng::with_seed(1);
    for _ in 0..20_000 {
        let text: String = (0..rng.usize(..12)).map(|_| parts[rng.usize(..parts.len())]).collect();
        let scanned = scan(&[&text], OPTIONS, Runtime::default()).unwrap();
        assert_eq!(scanned.spans.len(), scanned.stream.lengths[0]);
        assert!(scanned.spans.iter().all(|span| text.get(span.clone()).is_some()), "{text}");
        assert!(scanned.spans.is_sorted_by_key(|span| span.start), "{text}");
        assert!(scanned.pieces.iter().all(|piece| !piece.contains('\0')), "{text}");
    }
}

#[test]
fn passages_cover_each_document_evenly() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..2000 {
        // Word 1 is a stop word.
        let ids: Vec<i32> = (0..rng.usize(..400)).map(|_| rng.i32(-1..12).min(2)).collect();
        let (terms, length) = (ids.iter().filter(|&&id| id == 2).count(), rng.usize(1..50) as f64);
        let stream = Stream { lengths: vec![ids.len()], ids: ids.into() };
        let cut = passages::cut(&stream, &[false, true], length, Runtime::default()).unwrap();
        assert_eq!(cut.len(), ((terms as f64 / length).round() as usize).max(1));
        assert_eq!(cut.iter().map(|passage| passage.tokens).sum::<usize>(), stream.ids.len());
        let runs = Stream { lengths: cut.iter().map(|passage| passage.tokens).collect(), ..stream };
        let (counts, even) = (runs.count(2, Runtime::default()).unwrap(), terms / cut.len());
        for (k, passage) in cut.iter().enumerate() {
            let counted: f64 =
                counts.column(k).filter(|entry| entry.0 == 1).map(|entry| entry.1).sum();
            assert_eq!(counted, passage.terms as f64);
            assert!(3 * passage.terms >= even && 3 * passage.terms <= 5 * even + 3);
        }
    }
}
