//! The expression language of filters, features, model terms and target columns.

mod evaluate;
mod functions;
mod lexer;
mod parser;
#[cfg(test)]
mod tests;

use functions::Function;
use lexer::Token;
use parser::{Node, Operator};

use super::{Column, Rows, Table};
use crate::error::Result;
use crate::warning::{Code, Warning};
use crate::wording::{excerpt, listing};

/// An expression whose column names have been found in a table.
#[derive(Debug, Clone)]
pub struct Expression {
    pub text: String,
    node: Node,
}

impl Expression {
    /// Text that is a column's whole name means that column, however odd the name.
    pub fn parse(text: &str, table: &Table) -> Result<Self> {
        let node = match table.position(text) {
            Some(index) => Node::Column(index),
            None => parser::parse(text, &|name| table.find(name))?,
        };
        Ok(Self { text: text.trim().into(), node })
    }

    /// The values on some rows. Arithmetic with no finite answer is an error that names the row.
    pub fn evaluate(&self, table: &Table, rows: Rows) -> Result<Column> {
        let (column, fault) = self.evaluate_leniently(table, rows)?;
        fault.map_or(Ok(column), Err)
    }

    /// The values, with NaN where arithmetic has no finite answer, and the first such fault.
    pub fn evaluate_leniently(&self, table: &Table, rows: Rows) -> Result<(Column, Option<crate::error::Error>)> {
        evaluate::evaluate(self, table, rows).map_err(|error| error.within(&table.source))
    }

    pub fn numbers(&self, table: &Table, rows: Rows) -> Result<std::sync::Arc<Vec<f64>>> {
        self.evaluate(table, rows)?.numbers(rows).map_err(|error| error.within(&table.source))
    }

    /// The column, if the expression is nothing more.
    pub fn as_column(&self) -> Option<usize> {
        if let Node::Column(index) = self.node { Some(index) } else { None }
    }

    /// If the expression is `rcs(x, …)`: x, and the knots or else their number.
    pub fn as_spline(&self) -> Option<(String, Vec<f64>)> {
        let Node::Call(Function::Spline, arguments) = &self.node else { return None };
        let inside = &self.text[self.text.find(|sign: char| sign.is_alphabetic())?..];
        let value = split_list(inside.split_once('(')?.1).into_iter().next()?;
        Some((value, functions::constants(&arguments[1..])?))
    }

    /// The column and level, if the expression is `column == 'level'`.
    pub fn as_level(&self) -> Option<(usize, &str)> {
        self.node.as_level_test().filter(|test| test.0 == Operator::Equal).map(|(_, column, level)| (column, level))
    }

    /// The columns whose absence makes the result missing, each once.
    pub fn inputs(&self) -> Vec<usize> {
        let mut found = Vec::new();
        self.node.walk(&mut |node| {
            if let Node::Column(index) = node
                && !found.contains(index)
            {
                found.push(*index);
            }
            !matches!(node, Node::Call(Function::Missing, _))
        });
        found
    }

    /// Every column that it reads, those that it only tests for gaps too.
    pub fn columns(&self) -> Vec<usize> {
        let mut found = Vec::new();
        self.node.walk(&mut |node| {
            if let Node::Column(index) = node {
                found.push(*index);
            }
            true
        });
        found
    }

    /// Whether the column is tested for equality, so that only its own values make sense in it.
    pub fn tests_equality_of(&self, column: usize) -> bool {
        let mut found = false;
        self.node.walk(&mut |node| {
            if let Node::Compare(Operator::Equal | Operator::NotEqual, sides) = node {
                found |= sides.iter().any(|side| matches!(side, Node::Column(index) if *index == column));
            }
            true
        });
        found
    }

    /// A warning for each quoted level that its column never holds, since it is likely misspelt.
    pub fn absent_levels(&self, table: &Table) -> Vec<Warning> {
        let mut warnings = Vec::new();
        self.node.walk(&mut |node| {
            if let Some((Operator::Equal | Operator::NotEqual, index, level)) = node.as_level_test()
                && let column = &table.columns[index]
                && column.code_of(level).is_none()
            {
                let known = column.levels(crate::limits::LEVELS).unwrap_or_default();
                let known = listing(known.iter().map(|&value| excerpt(&column.label_of(value))));
                let message = format!(
                    "`{}` is never '{level}', which `{}` tests for. Its levels are {known}.",
                    column.name, self.text
                );
                warnings.push(Warning::new(Code::LevelAbsent, message));
            }
            true
        });
        warnings
    }
}

/// The names that an expression uses as columns, as it spells them.
pub fn columns_in(text: &str) -> Vec<String> {
    let found = std::cell::RefCell::new(Vec::new());
    let record = |name: &str| {
        found.borrow_mut().push(name.to_string());
        Ok(0)
    };
    if parser::parse(text, &record).is_ok() { found.into_inner() } else { vec![text.into()] }
}

/// A column's name as an expression must write it.
pub fn quote_name(name: &str) -> String {
    match lexer::tokens(name).as_deref() {
        Ok([(_, Token::Name(whole))]) if whole == name => name.into(),
        _ => format!("`{}`", name.replace('`', "``")),
    }
}

/// Text that is either a column's name or an expression already, as an expression.
pub fn as_expression(text: &str, table: &Table) -> String {
    if table.position(text).is_some() { quote_name(text) } else { text.into() }
}

/// The expression that is 1 where a column has a level.
pub fn level_test(operand: &str, level: &str) -> String {
    format!("{operand} == '{}'", level.replace('\'', "''"))
}

/// Splits a list at the commas that are outside brackets and quotes.
pub fn split_list(text: &str) -> Vec<String> {
    let mut items = vec![String::new()];
    let mut depth = 0usize;
    let mut quote = None;
    for character in text.chars() {
        match (quote, character) {
            (Some(open), _) if open == character => quote = None,
            (None, '\'' | '"' | '`') => quote = Some(character),
            (None, '(' | '[') => depth += 1,
            (None, ')' | ']') => depth = depth.saturating_sub(1),
            (None, ',') if depth == 0 => {
                items.push(String::new());
                continue;
            }
            _ => {}
        }
        if let Some(item) = items.last_mut() {
            item.push(character);
        }
    }
    items.iter().map(|item| item.trim().to_string()).filter(|item| !item.is_empty()).collect()
}
