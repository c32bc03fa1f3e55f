//! Files as users keep them: saved JSON from earlier releases, and models in other encodings.

use std::io::Write;

use pmcc::{Evaluator, Format, Loader, Settings, Source};

/// The files in `tests/fixtures` are never regenerated: every later release must read them as they are.
#[test]
fn json_of_version_one_opens_whole() {
    let fixtures = [
        ("chain", "p=3/10,price=5", "640/37"),
        ("derivative-chain", "p=1/20,r=2/3", "49/120"),
        ("circuit", "p=1/2,q=1/4", "4/5"),
        ("abp", "p=1/2,q=1/4", "4/5"),
    ];
    for (name, at, expected) in fixtures {
        let source = Source::read(format!("tests/fixtures/v1-{name}.json")).unwrap();
        let module = Loader::new().load(&source).unwrap();
        let [old, new] = [source.text(), &Format::Json.to_text(&module).unwrap()]
            .map(|text| serde_json::from_str::<serde_json::Value>(text).unwrap());
        for field in ["kind", "parameters", "domain", "property", "relation", "polynomial_degree"] {
            assert_eq!(old[field], new[field], "{name}");
        }
        let evaluator = Evaluator::new(module, &Settings::default()).unwrap();
        assert_eq!(evaluator.exactly(&evaluator.domain().point(at).unwrap()).unwrap().value.to_string(), expected);
    }
}

#[test]
fn a_saved_circuit_refuses_where_the_value_may_jump() {
    let module = Loader::new().load(&Source::read("tests/fixtures/v1-circuit.json").unwrap()).unwrap();
    let error = Evaluator::new(module, &Settings::default()).unwrap().many(&[0.0, 0.0]).unwrap_err();
    assert!(error.to_string().contains("evaluate the source model"), "{error}");
}

#[test]
fn every_encoding_gives_the_same_model() {
    let read = |bytes: &[u8]| {
        Format::Prism.to_text(&Loader::new().load(&Source::from_reader("model", bytes).unwrap()).unwrap()).unwrap()
    };
    for path in ["models/duel.pm", "tests/cases/formats/storm.drn"] {
        let text = format!("// Müller\n{}", std::fs::read_to_string(path).unwrap());
        let marked = format!("\u{feff}{text}");
        let mut compressed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        compressed.write_all(text.as_bytes()).unwrap();
        let variants = [
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.chars().map(|c| c as u8).collect(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            compressed.finish().unwrap(),
            marked.into_bytes(),
        ];
        variants.iter().for_each(|bytes: &Vec<u8>| assert_eq!(read(bytes), read(text.as_bytes())));
    }
}
