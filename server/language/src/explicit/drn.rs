//! `.drn`: keys such as `@nr_states`, then after `@model` each state with its transitions.

use ctmc_lens_chain::{Limit, StateId, Work};
use rustc_hash::FxHashMap;

use super::draft::{Draft, Entry};
use super::labels::check_quotes;
use super::numbers::{self, natural};
use super::piece::Piece;
use super::reader::{Halt, Reader, check_type, within};
use crate::term::Value;
use crate::{Code, Diagnostic, JumpRewards, Table};

/// The relative gap between a stated exit rate and the sum of the rates that rounding to six
/// digits, as older versions of Storm do, can explain.
const ROUNDING: f64 = 2e-5;

/// The lines before `@model`, and those after it if there is one.
pub(super) fn split_header(text: Piece<'_>) -> (Piece<'_>, Option<Piece<'_>>) {
    let mut rest = text;
    while let Some(line) = rest.take_line() {
        if line.text == "@model" {
            return (text.split_at(line.start - text.start).0, Some(rest));
        }
    }
    (text, None)
}

pub(super) fn read(reader: &mut Reader<'_>, text: &str) -> Result<(Table, JumpRewards), Halt> {
    let (head, body) = split_header(Piece::new(text));
    let header = reader.require(Header::read(head))?;
    let missing = |key: &str| {
        let first_line = head.lines().next().unwrap_or_default();
        first_line.error(Code::Syntax, format!("the header has no `{key}`"))
    };
    let type_line = reader.require(header.type_line.ok_or_else(|| missing("@type: CTMC")))?;
    let states = reader.require(header.states.ok_or_else(|| missing("@nr_states")))?;
    let body = reader.require(body.ok_or_else(|| missing("@model")))?;
    let draft = Draft::new(reader.state_count(states)?, type_line.span());

    let (work, choices) = (reader.work, header.choices);
    let mut model = Model { header, draft, work, open: None, listed: 0, mismatch: None };
    if reader.each_line(body, |line| model.read_line(line))? {
        model.close_state();
        reader.check_count(states, model.listed, "states")?;
        if let Some(choices) = choices.filter(|_| model.listed == model.draft.state_count) {
            reader.check_count(choices, model.listed, "choices")?;
        }
        model.mismatch.map_or(Ok(()), |mismatch| reader.report(mismatch))?;
    }
    for name in &model.header.reward_names[model.draft.rewards.len()..] {
        reader.require(model.draft.add_reward(name, type_line.span(), work))?;
    }
    model.draft.finish(reader, |state| {
        let mut numbers = body.lines().filter_map(|line| line.strip_prefix("state"));
        numbers.nth(state.index()).map(|mut rest| rest.take_word().span())
    })
}

#[derive(Default)]
struct Header<'a> {
    type_line: Option<Piece<'a>>,
    states: Option<Piece<'a>>,
    choices: Option<Piece<'a>>,
    reward_names: Vec<&'a str>,
    /// Where a reward without a name stands, should the states have one more than is named.
    unnamed_position: Option<usize>,
    placeholders: FxHashMap<&'a str, Piece<'a>>,
}

impl<'a> Header<'a> {
    fn read(head: Piece<'a>) -> Result<Self, Diagnostic> {
        let mut header = Self { unnamed_position: Some(0), ..Self::default() };
        let (mut key, mut keys) = ("", Vec::new());
        for line in head.lines() {
            let mut value = line;
            if line.text.starts_with('@') {
                let name;
                (name, value) =
                    line.split_once(b':').unwrap_or_else(|| (value.take_word(), value.trim()));
                if keys.contains(&name.text) {
                    return Err(
                        name.error(Code::Duplicate, format!("{} is given twice", name.shown()))
                    );
                }
                key = name.text;
                keys.push(key);
            }
            match key {
                "@type" | "@value_type" | "@parameters" | "@placeholders" | "@reward_models"
                | "@nr_states" | "@nr_choices"
                    if value.is_empty() => {}
                "@type" if header.type_line.is_none() => {
                    check_type(value)?;
                    header.type_line = Some(line);
                }
                "@value_type" if !value.text.to_lowercase().contains("interval") => {}
                "@value_type" | "@parameters" => {
                    let message = "rates must be numbers: parameters and intervals are not read";
                    return Err(value.error(Code::BadFile, message));
                }
                "@placeholders" => {
                    let (name, text) =
                        value.split_once(b':').ok_or_else(|| value.expected("`$name : value`"))?;
                    if header.placeholders.insert(name.text, text).is_some() {
                        return Err(
                            name.error(Code::Duplicate, "this placeholder is defined twice")
                        );
                    }
                }
                "@reward_models" if header.reward_names.is_empty() => {
                    header.reward_names = value.words().map(|word| word.text).collect();
                    header.place_unnamed_reward(head.rest_from_line_of(value.start - head.start));
                }
                "@nr_states" if header.states.is_none() => header.states = Some(value),
                "@nr_choices" if header.choices.is_none() => header.choices = Some(value),
                _ => return Err(line.expected("a key such as `@type: CTMC` or `@model`")),
            }
        }
        Ok(header)
    }

    /// Storm follows each name with a space, so one space too many is a reward without a name.
    fn place_unnamed_reward(&mut self, mut rest: Piece<'a>) {
        let names = rest.take_raw_line().text.split_terminator(' ');
        self.unnamed_position = names.take(self.reward_names.len() + 1).position(str::is_empty);
    }

    fn resolve(&self, word: Piece<'a>) -> Piece<'a> {
        let is_placeholder = word.text.starts_with('$');
        is_placeholder.then(|| self.placeholders.get(word.text)).flatten().copied().unwrap_or(word)
    }
}

struct Model<'a> {
    header: Header<'a>,
    draft: Draft<'a>,
    work: &'a Work,
    open: Option<OpenState<'a>>,
    listed: usize,
    /// The first exit rate that is not the sum of its state's rates.
    mismatch: Option<Diagnostic>,
}

#[derive(Default)]
struct OpenState<'a> {
    id: StateId,
    exit_rate: Option<(Piece<'a>, f64)>,
    total: f64,
    has_action: bool,
    /// Where its transitions start among the entries.
    first_entry: usize,
    /// What each of its jumps earns, under each structure.
    jump_rewards: Vec<f64>,
}

impl<'a> Model<'a> {
    fn read_line(&mut self, line: Piece<'a>) -> Result<(), Diagnostic> {
        let mut rest = line;
        let keyword = rest.take_word();
        if keyword.text == "state" {
            return self.read_state(rest);
        }
        let open = self.open.as_mut().ok_or_else(|| line.expected("`state 0`"))?;
        if keyword.text == "action" {
            if std::mem::replace(&mut open.has_action, true) {
                return Err(line.error(Code::BadFile, "a state of a CTMC has only one action"));
            }
            let mut rest = rest.split_at(rest.text.find('[').unwrap_or(rest.text.len())).1;
            self.read_rewards(&mut rest, None)?;
            return rest.expect_end();
        }
        let what = "`state`, `action` or `target : rate`";
        let (target, rate) = line.split_once(b':').ok_or_else(|| line.expected(what))?;
        let target = numbers::state(target, self.draft.state_count)?;
        let rate = numbers::rate(self.header.resolve(rate))?;
        open.total += rate;
        self.draft.entries.push(Entry { source: open.id, target, rate });
        within(self.work, Limit::Transitions, self.draft.entries.len() as u64, line.span())
    }

    fn read_state(&mut self, mut rest: Piece<'a>) -> Result<(), Diagnostic> {
        self.close_state();
        let (word, expected) = (rest.take_word(), self.listed);
        let id = numbers::state(word, self.draft.state_count);
        // Going on from the stated number keeps one gap from faulting every later state.
        self.listed = id.as_ref().map_or(expected, |id| id.index()) + 1;
        let first_entry = self.draft.entries.len();
        let open =
            OpenState { id: id.clone().unwrap_or_default(), first_entry, ..OpenState::default() };
        let open = self.open.insert(open);
        if natural(word) != Some(expected as u64) {
            return Err(id.err().unwrap_or_else(|| word.expected(&format!("state {expected}"))));
        }
        let id = id?;
        if let Some(after) = rest.trim().strip_prefix("!") {
            rest = after;
            let word = rest.take_word();
            open.exit_rate = Some((word, numbers::rate(self.header.resolve(word))?));
        }
        self.read_rewards(&mut rest, Some(id))?;
        while !rest.trim().is_empty() {
            check_quotes(rest.trim())?;
            let name = match rest.take_enclosed(b'"', b'"')? {
                Some(name) => name,
                None => match rest.take_word() {
                    word if word.text.starts_with(['!', '[']) => {
                        return Err(word.expected("a label"));
                    }
                    word => word,
                },
            };
            let position = match self.draft.label_position(name) {
                Some(position) => position,
                None => self.draft.add_label(name, self.work)?,
            };
            self.draft.labels[position].1.insert(id.index());
        }
        Ok(())
    }

    /// Takes `[r, …]` if it comes next: a state's rewards, or else an action's.
    fn read_rewards(
        &mut self,
        rest: &mut Piece<'a>,
        state: Option<StateId>,
    ) -> Result<(), Diagnostic> {
        let list = rest.take_enclosed(b'[', b']')?.map(Piece::trim);
        let found = list.map_or(0, |list| list.items().count());
        let (header, rewards) = (&mut self.header, self.draft.rewards.len());
        if found == header.reward_names.len() + 1
            && let Some(position) = header.unnamed_position.take()
        {
            header.reward_names.insert(position, "");
        }
        let Some(list) = list.filter(|_| found > 0) else { return Ok(()) };
        header.unnamed_position = None;
        let names = &header.reward_names;
        if names.len() == 1 && found == 2 && !list.text.contains(' ') {
            return Err(numbers::misspelt(list, "one reward"));
        } else if found != names.len() {
            let message = format!("the header names {} reward models, not {found}", names.len());
            return Err(list.error(Code::BadFile, message));
        }
        for name in &names[rewards..] {
            self.draft.add_reward(name, list.span(), self.work)?;
        }
        for (structure, item) in list.items().enumerate() {
            let reward = numbers::reward(header.resolve(item))?;
            match (state, &mut self.open) {
                (Some(state), _) => self.draft.rewards[structure].per_state[state.index()] = reward,
                (None, open) => open.iter_mut().for_each(|open| open.jump_rewards.push(reward)),
            }
        }
        Ok(())
    }

    fn close_state(&mut self) {
        let Some(open) = self.open.take() else { return };
        for (structure, &reward) in open.jump_rewards.iter().enumerate() {
            self.draft.earn(structure, open.first_entry..self.draft.entries.len(), reward);
        }
        if let OpenState { exit_rate: Some((word, stated)), total, .. } = open
            && (stated - total).abs() > ROUNDING * stated
            && self.mismatch.is_none()
        {
            let (stated, total) = (word.shown(), Value::Real(total));
            let message = format!("the exit rate is {stated}, but the rates add up to {total}");
            self.mismatch = Some(word.error(Code::BadRate, message));
        }
    }
}
