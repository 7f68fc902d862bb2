use serde_json::json;

use super::*;

fn read(text: &str) -> Result<Vec<Document>, Diagnostic> {
    parse(text, &Place::of_file("f"))
}

#[test]
fn unquoted_words_mean_what_they_do_to_kubectl() {
    let value =
        &read("[no, 'no', !!str on, 0123, 089, 1_000, 0x1f, 1e3, 1.5, 30d, 1.2.3, 12:30, ~, -inf]").unwrap()[0].value;
    assert_eq!(value, &json!([false, "no", "on", 83, 89, 1000, 31, 1000, 1.5, "30d", "1.2.3", "12:30", null, "-inf"]));
}

#[test]
fn every_field_has_its_line() {
    let text = "---\n---\nspec:\n  a.b: 1\n  a:\n    b2: 2\n  list:\n    - x\n    - name: y\n      kind: z\n";
    let lines = &read(text).unwrap()[1].lines;
    let paths = ["", "spec.a.b", "spec.a.b2", "spec.list[0]", "spec.list[1].kind", "spec.list[7]", "spec.absent"];
    assert_eq!(paths.map(|path| lines.of(path)), [3, 4, 6, 8, 10, 7, 3]);
}

#[test]
fn json_is_read_with_tabs_escapes_and_several_objects() {
    let documents = read("{\n\t\"a\":\"\\ud83d\\ude00\\/\\\\ud83d\"\n}\n{\n\t\"b\": \"no\"}").unwrap();
    assert_eq!([&documents[0].value, &documents[1].value], [&json!({"a": "😀/\\ud83d"}), &json!({"b": "no"})]);
    assert_eq!(documents[1].lines.of("b"), 5);
}

#[test]
fn anchors_and_merges_work() {
    let document = &read("a: &base {x: 1, z: 1}\nb:\n  <<: *base\n  z: 2\n").unwrap()[0];
    assert_eq!((&document.value["b"], document.errors.len()), (&json!({"x": 1, "z": 2}), 0));
}

#[test]
fn a_key_given_twice_is_a_flaw() {
    assert_eq!(read("kind: A\nx: 1\nkind: B\n").unwrap()[0].errors[0].place.line, Some(3));
}

#[test]
fn unbounded_growth_is_refused() {
    let level = |n: usize| format!("a{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(9));
    let wide = format!("a0: &a0 lol\n{}", (1..30).map(level).collect::<String>());
    let deep = format!("a0: &a0 x\n{}", (1..200).map(|n| format!("a{n}: &a{n} [*a{}]\n", n - 1)).collect::<String>());
    let cases = [
        (wide, "aliases expand"),
        (deep, "nested deeper"),
        ("- ".repeat(5000), "nested deeper"),
        ("&a [*a]".into(), "alias"),
    ];
    for (text, cause) in cases {
        let message = read(&text).err().unwrap().message;
        assert!(message.contains(cause), "{message}");
    }
}
