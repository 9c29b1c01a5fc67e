//! Tokens into a tree, by recursive descent.

use super::lexer::{Token, syntax_error, tokens};
use crate::error::{Error, Result};
use crate::limits;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Function {
    Negate,
    Not,
    Log,
    Log2,
    Log10,
    Logit,
    Expit,
    Exp,
    Sqrt,
    Abs,
    Min,
    Max,
    Missing,
}

#[derive(Debug, Clone)]
pub enum Node {
    Number(f64),
    Text(String),
    Column(usize),
    Call(Function, Vec<Node>),
    Compare(Operator, Box<[Node; 2]>),
    /// Operators applied left to right. A list, so that a long sum is not a deep tree.
    Chain(Box<Node>, Vec<(Operator, Node)>),
}

impl Node {
    /// Visits this node, and its children unless `visit` returns false.
    pub fn walk(&self, visit: &mut impl FnMut(&Node) -> bool) {
        if !visit(self) {
            return;
        }
        match self {
            Self::Call(_, arguments) => {
                for argument in arguments {
                    argument.walk(visit);
                }
            }
            Self::Compare(_, sides) => {
                for side in sides.iter() {
                    side.walk(visit);
                }
            }
            Self::Chain(first, rest) => {
                first.walk(visit);
                for (_, operand) in rest {
                    operand.walk(visit);
                }
            }
            Self::Number(_) | Self::Text(_) | Self::Column(_) => {}
        }
    }

    /// A comparison of a column with quoted text, turned so that the column is on the left.
    pub fn as_level_test(&self) -> Option<(Operator, usize, &str)> {
        let Self::Compare(operator, sides) = self else { return None };
        let mirrored = match operator {
            Operator::Less => Operator::Greater,
            Operator::AtMost => Operator::AtLeast,
            Operator::Greater => Operator::Less,
            Operator::AtLeast => Operator::AtMost,
            other => *other,
        };
        match sides.as_ref() {
            [Self::Column(column), Self::Text(level)] => Some((*operator, *column, level)),
            [Self::Text(level), Self::Column(column)] => Some((mirrored, *column, level)),
            _ => None,
        }
    }
}

const COMPARISONS: &[(&str, Operator)] = &[
    ("==", Operator::Equal),
    ("!=", Operator::NotEqual),
    ("<", Operator::Less),
    ("<=", Operator::AtMost),
    (">", Operator::Greater),
    (">=", Operator::AtLeast),
];

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(usize, Token)>,
    position: usize,
    depth: usize,
    find_column: &'a dyn Fn(&str) -> Result<usize>,
}

pub fn parse(text: &str, find_column: &dyn Fn(&str) -> Result<usize>) -> Result<Node> {
    let mut parser = Parser { text, tokens: tokens(text)?, position: 0, depth: 0, find_column };
    let node = parser.disjunction()?;
    if parser.position < parser.tokens.len() { Err(parser.error("an operator should come here")) } else { Ok(node) }
}

impl Parser<'_> {
    fn error(&self, problem: &str) -> Error {
        syntax_error(self.text, self.tokens.get(self.position).map_or(self.text.len(), |token| token.0), problem)
    }

    fn accept(&mut self, symbol: &str) -> bool {
        let found = matches!(self.tokens.get(self.position), Some((_, Token::Symbol(next))) if *next == symbol);
        self.position += usize::from(found);
        found
    }

    fn operator(&mut self, among: &[(&str, Operator)]) -> Option<Operator> {
        among.iter().find(|(symbol, _)| self.accept(symbol)).map(|&(_, operator)| operator)
    }

    fn nested(&mut self, rule: fn(&mut Self) -> Result<Node>) -> Result<Node> {
        if self.depth == limits::EXPRESSION_DEPTH {
            return Err(self.error(&format!("it is nested more than {} deep", limits::EXPRESSION_DEPTH)));
        }
        self.depth += 1;
        let node = rule(self);
        self.depth -= 1;
        node
    }

    fn chain(&mut self, among: &[(&str, Operator)], operand: fn(&mut Self) -> Result<Node>) -> Result<Node> {
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Some(operator) = self.operator(among) {
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { Node::Chain(Box::new(first), rest) })
    }

    fn disjunction(&mut self) -> Result<Node> {
        self.chain(&[("or", Operator::Or)], |parser| parser.chain(&[("and", Operator::And)], Self::comparison))
    }

    fn comparison(&mut self) -> Result<Node> {
        if self.accept("not") {
            return Ok(Node::Call(Function::Not, vec![self.nested(Self::comparison)?]));
        }
        let left = self.sum()?;
        let Some(operator) = self.operator(COMPARISONS) else { return Ok(left) };
        let right = self.sum()?;
        if self.operator(COMPARISONS).is_some() {
            return Err(self.error("comparisons do not chain; join two of them with `and`"));
        }
        Ok(Node::Compare(operator, Box::new([left, right])))
    }

    fn sum(&mut self) -> Result<Node> {
        self.chain(&[("+", Operator::Add), ("-", Operator::Subtract)], |parser| {
            parser.chain(&[("*", Operator::Multiply), ("/", Operator::Divide)], Self::signed)
        })
    }

    fn signed(&mut self) -> Result<Node> {
        if self.accept("-") {
            return Ok(Node::Call(Function::Negate, vec![self.nested(Self::signed)?]));
        }
        self.accept("+");
        let base = self.atom()?;
        if !self.accept("^") {
            return Ok(base);
        }
        Ok(Node::Chain(Box::new(base), vec![(Operator::Power, self.nested(Self::signed)?)]))
    }

    fn atom(&mut self) -> Result<Node> {
        if self.accept("(") {
            let inner = self.nested(Self::disjunction)?;
            return self.closed(inner);
        }
        let token = match self.tokens.get(self.position) {
            None | Some((_, Token::Symbol(_))) => {
                return Err(self.error("a column, a number or quoted text should come here"));
            }
            Some((_, token)) => token.clone(),
        };
        self.position += 1;
        match token {
            Token::Number(value) => Ok(Node::Number(value)),
            Token::Text(text) => Ok(Node::Text(text)),
            Token::Name(name) if self.accept("(") => self.call(&name),
            Token::Name(name) | Token::Quoted(name) => (self.find_column)(&name).map(Node::Column),
            Token::Symbol(symbol) => Err(self.error(symbol)),
        }
    }

    fn closed(&mut self, node: Node) -> Result<Node> {
        if self.accept(")") { Ok(node) } else { Err(self.error("a closing bracket should come here")) }
    }

    fn call(&mut self, name: &str) -> Result<Node> {
        let function = match name.to_lowercase().as_str() {
            "log" | "ln" => Function::Log,
            "log2" => Function::Log2,
            "log10" => Function::Log10,
            "logit" => Function::Logit,
            "expit" => Function::Expit,
            "exp" => Function::Exp,
            "sqrt" => Function::Sqrt,
            "abs" => Function::Abs,
            "min" => Function::Min,
            "max" => Function::Max,
            "missing" => Function::Missing,
            _ => {
                return Err(self.error(&format!(
                    "`{name}` is not one of the functions log, log2, log10, exp, logit, expit, sqrt, abs, min, max \
                     and missing"
                )));
            }
        };
        let mut arguments = vec![self.nested(Self::disjunction)?];
        while self.accept(",") {
            arguments.push(self.nested(Self::disjunction)?);
        }
        match (matches!(function, Function::Min | Function::Max), arguments.len()) {
            (true, 1) => Err(self.error(&format!("`{name}` takes two or more values, and works row by row"))),
            (false, 2..) => Err(self.error(&format!("`{name}` takes one value"))),
            _ => self.closed(Node::Call(function, arguments)),
        }
    }
}
