//! The forms of a question.

use c166_abi::SEGMENT_SIZE;

use crate::text::number;

pub(super) enum Query<'q> {
    Address(u32),
    Near(u16),
    Line {
        file: &'q str,
        number: u64,
    },
    /// `name.member[index]+offset`
    Name {
        name: &'q str,
        steps: Vec<Step<'q>>,
        offset: Option<u32>,
    },
}

pub(super) enum Step<'q> {
    Member(&'q str),
    Index(u32),
}

impl<'q> Query<'q> {
    /// Names may hold dots and brackets too, so `is_name` says whether the program has one.
    pub fn parse(text: &'q str, is_name: impl Fn(&str) -> bool) -> Result<Self, String> {
        if let Some(address) = number(text) {
            return Ok(Self::Address(address));
        }
        if let Some((front, back)) = text.rsplit_once(':')
            && let Some(back) = number(back)
        {
            let offset = u16::try_from(back).map_err(|_| format!("{back:#x} has more than 16 bits"));
            return match number(front) {
                Some(segment @ ..=0xFF) => Ok(Self::Address(segment * SEGMENT_SIZE + u32::from(offset?))),
                Some(_) => Err("a segment has 8 bits".into()),
                None if front == "near" => Ok(Self::Near(offset?)),
                None => Ok(Self::Line { file: front, number: back.into() }),
            };
        }
        let (path, offset) = match text.rsplit_once('+').map(|(path, offset)| (path, number(offset))) {
            Some((path, offset @ Some(_))) => (path, offset),
            _ => (text, None),
        };
        let end = if is_name(path) { None } else { path.find(['.', '[']).filter(|&end| end > 0) };
        let (name, steps) = path.split_at(end.unwrap_or(path.len()));
        if path.contains("->") && !is_name(path) {
            return Err("only the running program knows where a pointer leads".into());
        }
        Ok(Self::Name { name, steps: parse_steps(steps)?, offset })
    }
}

fn parse_steps(mut text: &str) -> Result<Vec<Step<'_>>, String> {
    let mut steps = Vec::new();
    while !text.is_empty() {
        if let Some(rest) = text.strip_prefix('.') {
            let member;
            (member, text) = rest.split_at(rest.find(['.', '[']).unwrap_or(rest.len()));
            steps.push(Step::Member(member));
        } else if let Some((index, rest)) = text.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            steps.push(Step::Index(number(index.trim()).ok_or_else(|| format!("the index `{index}` is no number"))?));
            text = rest;
        } else {
            return Err(format!("`{text}` is neither `.member` nor `[index]`"));
        }
    }
    Ok(steps)
}
