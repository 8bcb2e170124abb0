use wigrs_core::text::scan::{scan, Options};
use wigrs_core::text::{passages, patterns, Rules, Stream, PAUSE, STOP};
use wigrs_core::{Rng, Runtime};

const OPTIONS: Options = Options { rules: Rules::Third, remove_markup: true, with_spans: true };

/// The pieces of a text, with "," for a pause and "." for a stop.
fn pieces(text: &str) -> String {
    pieces_by(Rules::Third, text)
}

fn pieces_by(rules: Rules, text: &str) -> String {
    let scanned = scan(&[text], Options { rules, ..OPTIONS }, Runtime::default()).unwrap();
    let spell = |&id: &i32| match id {
        PAUSE => ",",
        STOP => ".",
        _ => &scanned.pieces[id as usize - 1],
    };
    scanned.streams[0].ids.iter().map(spell).collect::<Vec<_>>().join(" ")
}

#[test]
fn tags_are_skipped_and_comparisons_kept() {
    let cases = [
        ("<div><p>Rates</p> <a href=\"x y\">more</a></div>", "Rates . more ."),
        ("a < b and c > d", "a < b and c > d"),
        ("x<y and z>w", "x<y and z>w"),
        ("if x<y then y = 2, or z>1", "if x<y then y = 2, , or z>1"),
        ("one<!-- a > b --> two <SCRIPT>if (a<b) f()</script>three", "one two three"),
        ("&lt;b&gt;caf&eacute;&lt;/b&gt; S&amp;P <br/>", "café S&P ."),
        ("<script> never closed <", "never closed <"),
    ];
    for (text, expected) in cases {
        assert_eq!([pieces_by(Rules::Second, text), pieces(text)], [expected; 2]);
    }
}

#[test]
fn the_third_rules_read_as_a_browser_does_and_the_second_stay() {
    let cases = [
        ("in<b>fla</b>tion un<wbr>sure<p>up", "inflation unsure . up", "in fla tion un sure . up"),
        ("a<td nowrap>b", "a . b", "a<td nowrap>b"),
        ("<a title=\"a > b\" href=\"x\">c", "c", "b href=\"x\">c"),
        ("<script>a</script > b <script>c</script>", "b", ""),
        ("x<y at p=1 and z>2", "x<y at p=1 and z>2", "x 2"),
        ("don&#146;t caf&eacute", "don’t café", "don\u{92}t caf&eacute"),
        ("risk<sup>1</sup> 1<sup>st</sup>", "risk 1 1st", "risk 1 1 st"),
        ("एक। दो", "एक। . दो", "एक। दो"),
    ];
    for (text, third, second) in cases {
        assert_eq!([pieces(text), pieces_by(Rules::Second, text)], [third, second]);
    }
}

#[test]
fn marks_follow_the_punctuation() {
    assert_eq!(pieces("Mr. Li left, the U.S. said.\n\nEnd"), "Mr Li left , the U.S. said . End");
    assert_eq!(pieces("unemploy-\r\n ment pre- war"), "unemploy-\nment pre- war");
}

#[test]
fn any_text_gives_spans_in_order_and_within_it() {
    let parts: Vec<&str> = "<|>|&lt;|&gt;|&#0;|&#|-|\n| |é|。|a|b|/|!--|!|script|.|=|'|<b>|&nbsp;"
        .split('|')
        .collect();
    let mut rng = Rng::with_seed(1);
    for _ in 0..200_000 {
        let text: String = (0..rng.usize(..12)).map(|_| parts[rng.usize(..parts.len())]).collect();
        let scanned = scan(&[&text], OPTIONS, Runtime::default()).unwrap();
        assert_eq!(scanned.spans.len(), scanned.streams[0].lengths[0]);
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
        let cut = passages::cut(&stream, &[false, true], None, length, Runtime::default()).unwrap();
        assert_eq!(cut.len(), ((terms as f64 / length).round() as usize).max(1));
        assert_eq!(cut.iter().map(|passage| passage.tokens).sum::<usize>(), stream.ids.len());
        let runs = Stream { lengths: cut.iter().map(|passage| passage.tokens).collect(), ..stream };
        let (counts, even) =
            (runs.count(&[1, 2], 2, Runtime::default()).unwrap().remove(0), terms / cut.len());
        for (k, passage) in cut.iter().enumerate() {
            let counted: f64 =
                counts.column(k).filter(|entry| entry.0 == 1).map(|entry| entry.1).sum();
            assert_eq!(counted, passage.terms as f64);
            assert!(3 * passage.terms >= even && 3 * passage.terms <= 5 * even + 3);
        }
    }
}

#[test]
fn a_bag_of_words_stays_whole() {
    let mut rng = Rng::with_seed(3);
    let text: Vec<i32> = (0..200).map(|_| rng.i32(1..=150)).collect();
    let (mut sorted, mut grouped) = (text.clone(), text.clone());
    sorted.sort_unstable();
    grouped.sort_by_key(|id| id * 67 % 151);
    let stream = Stream { ids: [text, sorted, grouped].concat().into(), lengths: vec![200; 3] };
    let ranks: Vec<i32> = (1..=150).collect();
    let cut =
        passages::cut(&stream, &[true; 150], Some(&ranks), 100.0, Runtime::default()).unwrap();
    let found: Vec<_> = cut.iter().map(|passage| (passage.terms, passage.is_bag)).collect();
    assert_eq!(found, [(100, false), (100, false), (200, true), (200, true)]);
}

#[test]
fn patterns_are_found_where_a_plain_search_finds_them() {
    let mut rng = Rng::with_seed(4);
    let mut runs = |count: usize, longest: usize, ids: std::ops::Range<i32>| {
        let lengths: Vec<usize> = (0..count).map(|_| rng.usize(1..=longest)).collect();
        let ids: Vec<i32> = (0..lengths.iter().sum()).map(|_| rng.i32(ids.clone())).collect();
        Stream { ids: ids.into(), lengths }
    };
    let (stream, sets, sought) = (runs(600, 9, -1..7), runs(6, 3, -1..6), runs(12, 3, 1..7));
    let (mut expected, mut position, members) = (Vec::new(), 0, sets.runs());
    for run in stream.runs() {
        for at in 0..run.len() {
            for (pattern, words) in (0..).zip(sought.runs()) {
                let fits = |(k, &set): (usize, &i32)| {
                    run.get(at + k).is_some_and(|id| members[set as usize - 1].contains(id))
                };
                if words.iter().enumerate().all(fits) {
                    expected.push(patterns::Found { pattern, position });
                }
            }
            position += 1;
        }
    }
    assert!(expected.len() > 1000);
    assert_eq!(patterns::find(&stream, &sets, &sought, Runtime::default()).unwrap(), expected);
}
