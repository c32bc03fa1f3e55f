//! The tokens of PRISM's languages.

use logos::Logos;

use crate::diagnostic::{Sources, Span};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[\s\u{feff}\u{1a}]+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
#[rustfmt::skip]
pub(crate) enum Token<'s> {
    #[regex(r"[A-Za-z_][A-Za-z0-9_]*")] Name(&'s str),
    #[regex(r"[0-9]+")] Integer(&'s str),
    #[regex(r"[0-9]*\.[0-9]+([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+")] Decimal(&'s str),
    #[regex(r#""[^"\n]*""#, |lexer| lexer.slice().trim_matches('"'))] Quoted(&'s str),

    #[token("dtmc")] #[token("probabilistic")] Dtmc,
    #[token("mdp")] #[token("nondeterministic")] #[token("ctmc")] #[token("stochastic")]
    #[token("pta")] #[token("pomdp")] #[token("popta")] #[token("smg")] #[token("ctmdp")]
    OtherModelType(&'s str),
    #[token("const")] Const,
    #[token("int")] Int,
    #[token("double")] Double,
    #[token("bool")] Bool,
    #[token("prob")] #[token("rate")] OldDouble,
    #[token("formula")] Formula,
    #[token("label")] Label,
    #[token("global")] Global,
    #[token("module")] Module,
    #[token("endmodule")] EndModule,
    #[token("init")] Init,
    #[token("endinit")] EndInit,
    #[token("rewards")] Rewards,
    #[token("endrewards")] EndRewards,
    #[token("system")] System,
    #[token("endsystem")] EndSystem,
    #[token("true")] True,
    #[token("false")] False,

    #[token("(")] Open,
    #[token(")")] Close,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token("?")] Question,
    #[token("'")] Prime,
    #[token("..")] Dots,
    #[token("->")] Arrow,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Times,
    #[token("/")] Slash,
    #[token("^")] Caret,
    #[token("=")] Equal,
    #[token("!=")] Unequal,
    #[token("<")] Less,
    #[token("<=")] AtMost,
    #[token(">")] Greater,
    #[token(">=")] AtLeast,
    #[token("!")] Not,
    #[token("&")] And,
    #[token("|")] Or,
    #[token("||")] Parallel,
    #[token("|||")] Interleave,
    #[token("=>")] Implies,
    #[token("<=>")] Iff,

    // Told apart by their context, which keeps `F<=k (x=1)` unambiguous and a constant called `C` legal.
    Negate,
    Function(&'s str),
    Filter, P, R, F, G, X, U, C, I,
    Invalid,
}

impl Token<'_> {
    pub fn ends_operand(self) -> bool {
        use Token::*;
        matches!(self, Name(_) | Integer(_) | Decimal(_) | Quoted(_) | True | False | Close)
    }
}

pub(crate) const FUNCTIONS: [&str; 9] = ["min", "max", "floor", "ceil", "round", "pow", "mod", "log", "func"];

/// A token between its byte offsets.
pub(crate) type Spanned<'s> = (usize, Token<'s>, usize);

pub(crate) struct Tokens<'s> {
    lexer: logos::Lexer<'s, Token<'s>>,
    offset: usize,
    after_operand: bool,
    depth: usize,
    keywords_as_names: bool,
}

pub(crate) fn tokens(sources: &Sources, span: Span) -> Tokens<'_> {
    let lexer = Token::lexer(sources.text(span));
    Tokens { lexer, offset: span.range().start, after_operand: false, depth: 0, keywords_as_names: false }
}

impl Tokens<'_> {
    /// Outside parentheses every word is a name, so that a pass may be called `drop-rewards`.
    pub fn keywords_as_names(self) -> Self {
        Self { keywords_as_names: true, ..self }
    }
}

impl<'s> Iterator for Tokens<'s> {
    type Item = Spanned<'s>;

    fn next(&mut self) -> Option<Self::Item> {
        let token = self.lexer.next()?.unwrap_or(Token::Invalid);
        let text = self.lexer.slice();
        let token = match token {
            _ if self.keywords_as_names && self.depth == 0 && text.starts_with(char::is_alphanumeric) => {
                Token::Name(text)
            }
            Token::Minus if !self.after_operand => Token::Negate,
            Token::Name(_) if FUNCTIONS.contains(&text) && self.lexer.remainder().trim_start().starts_with('(') => {
                Token::Function(text)
            }
            other => other,
        };
        self.depth =
            (self.depth + usize::from(token == Token::Open)).saturating_sub(usize::from(token == Token::Close));
        self.after_operand = token.ends_operand();
        let range = self.lexer.span();
        Some((self.offset + range.start, token, self.offset + range.end))
    }
}
