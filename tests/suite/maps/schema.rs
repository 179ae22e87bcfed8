//! The part of JSON Schema that the map's schema uses, made stricter: a field that it does not describe is a fault.

use std::collections::BTreeSet;

use serde_json::Value;

pub struct Schema {
    root: Value,
    /// Pointers to the parts of the schema that some value has been held against.
    met: BTreeSet<String>,
}

impl Schema {
    pub fn new(root: Value) -> Self {
        Self { root, met: BTreeSet::new() }
    }

    pub fn check(&mut self, value: &Value) {
        check(&self.root, String::new(), value, &mut self.met);
    }

    /// A list that was always empty would hide a wrong description of its items.
    pub fn assert_all_met(&self) {
        for pointer in &self.met {
            let items = format!("{pointer}/items");
            assert!(self.root.pointer(&items).is_none() || self.met.contains(&items), "no value for {items}");
        }
    }
}

fn check(root: &Value, pointer: String, value: &Value, met: &mut BTreeSet<String>) {
    for (keyword, rule) in
        root.pointer(&pointer).and_then(Value::as_object).unwrap_or_else(|| panic!("{pointer} is not described"))
    {
        let list = || rule.as_array().map_or(std::slice::from_ref(rule), Vec::as_slice).iter();
        match keyword.as_str() {
            "$ref" => check(root, rule.as_str().unwrap()[1..].into(), value, met),
            "type" => assert!(list().any(|name| name == type_of(value)), "{pointer}: {value} is not {rule}"),
            "enum" => assert!(list().any(|allowed| allowed == value), "{pointer}: {value} is not in {rule}"),
            "required" => {
                let has = |name: &Value| value.get(name.as_str().unwrap()).is_some();
                assert!(value.is_null() || list().all(has), "{pointer}: {value} lacks one of {rule}");
            }
            "properties" => {
                let fields = value.as_object().into_iter().flatten();
                fields.for_each(|(name, field)| check(root, format!("{pointer}/properties/{name}"), field, met));
            }
            "additionalProperties" => {
                let fields = value.as_object().into_iter().flatten();
                fields.for_each(|(_, field)| check(root, format!("{pointer}/additionalProperties"), field, met));
            }
            "items" => value
                .as_array()
                .into_iter()
                .flatten()
                .for_each(|item| check(root, format!("{pointer}/items"), item, met)),
            "$schema" | "$defs" | "title" | "description" => {}
            other => panic!("the keyword {other} is not checked"),
        }
    }
    met.insert(pointer);
}

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}
