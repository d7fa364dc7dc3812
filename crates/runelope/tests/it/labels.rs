//! The names that observers and derived models have in a trace.

use std::collections::HashMap;
use std::fmt::Debug;
use std::marker::PhantomData;

use runelope::{EventKind, Model, TestLoop};

fn first_label(test: &TestLoop) -> String {
    let trace = test.trace();
    let label = trace.events().find_map(|event| match &event.kind {
        EventKind::JobStarted(job) => job.label.clone(),
        _ => None,
    });
    label.unwrap().into()
}

fn name_of<T: 'static>(state: T) -> String {
    let test = TestLoop::new();
    let observed = Model::new(&test, state);
    let _observer = Model::build(&test, |cx| cx.observe(&observed, |(), _, _| ()));
    observed.update(|_, cx| cx.notify());
    first_label(&test).strip_prefix("() observes ").unwrap().into()
}

#[test]
fn a_derived_tuple_has_its_whole_name() {
    let test = TestLoop::new();
    let count = Model::new(&test, 0u32);
    let source = count.downgrade();
    let _pair = Model::derive(&test, move |watch| watch.read(&source, |&n| (n.to_string(), n)));
    count.update(|_, cx| cx.notify());
    assert_eq!(first_label(&test), "derive (String, u32)");
}

#[test]
fn a_type_of_any_shape_loses_only_its_paths_and_generic_arguments() {
    struct Größe;
    struct Sign<const C: char>;
    fn closure<T>() -> impl Fn() -> usize {
        || size_of::<T>()
    }
    fn parse(_: String, _: Vec<u8>) -> Option<String> {
        None
    }
    let names = [
        (name_of(0u32), "u32"),
        (name_of(Größe), "Größe"),
        (name_of(HashMap::<String, Vec<(String, u32)>>::new()), "HashMap"),
        (name_of((String::new(),)), "(String,)"),
        (name_of((vec![0], (Some(0), String::new()))), "(Vec, (Option, String))"),
        (name_of([[String::new()], [String::new()]]), "[[String; 1]; 2]"),
        (name_of(""), "&str"),
        (name_of(&Größe), "&Größe"),
        (name_of::<&mut [Vec<u8>]>(&mut []), "&mut [Vec]"),
        (name_of(std::ptr::null::<String>()), "*const String"),
        (name_of::<fn(_, _) -> _>(parse), "fn(String, Vec) -> Option"),
        (name_of(parse), "parse"),
        (name_of::<&(dyn Debug + Send)>(&0), "&dyn Debug + Send"),
        (name_of::<&dyn Fn(String, Vec<u8>) -> _>(&parse), "&dyn Fn(String, Vec) -> Option"),
        (name_of((PhantomData::<fn() -> String>, 0u8)), "(PhantomData, u8)"),
        (name_of((Sign::<'>'>, Sign::<'<'>, 0u8)), "(Sign, Sign, u8)"),
        (name_of(|| ()), "{{closure}}"),
        (name_of(closure::<Vec<u8>>()), "{{closure}}"),
    ];
    for (name, expected) in names {
        assert_eq!(name, expected);
    }
}
