//! From a source and a question to a module.

use crate::{
    check::{Program, Question, Scope, Start},
    diagnostic::{Diagnostic, Result, Source, Sources, Span},
    explore::explore,
    import,
    ir::{Kind, Module},
    settings::Settings,
    syntax::{
        self, PropertyFile,
        ast::{Expr, Item, Name},
    },
};

const DEFAULT_PROPERTY: &str = "P=? [ F \"goal\" ]";

/// Reads a PRISM model, a DRN file or pmcc's JSON, told apart by content, and fits it to a property.
///
/// Without a property, it asks `P=? [ F "goal" ]`, or what a JSON file was saved with.
#[derive(Clone, Debug, Default)]
pub struct Loader {
    property: Option<(Source, Option<String>)>,
    constants: Vec<String>,
    from: Option<String>,
    landmarks: Vec<String>,
    settings: Settings,
}

impl Loader {
    /// A loader with the default property and limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks this property, such as `P=? [ F s=5 ]`.
    pub fn property(self, text: &str) -> Self {
        self.property_file(Source::new("--prop", text), None)
    }

    /// Asks a property of a file: the one with this name or number, or else the only one.
    pub fn property_file(mut self, file: Source, name: Option<&str>) -> Self {
        self.property = Some((file, name.map(str::to_owned)));
        self
    }

    /// Gives values to undefined constants, as in `N=16,MAX=2`. An undefined `double` left over is a parameter.
    pub fn constants(mut self, assignments: &str) -> Self {
        self.constants.push(assignments.to_owned());
        self
    }

    /// Starts from the one explored state that satisfies this expression.
    pub fn start_from(mut self, state: &str) -> Self {
        self.from = Some(state.to_owned());
        self
    }

    /// Keeps track of the one explored state that satisfies this expression, under that text as its name.
    pub fn landmark(mut self, state: &str) -> Self {
        self.landmarks.extend((!self.landmarks.iter().any(|known| known == state)).then(|| state.to_owned()));
        self
    }

    /// Uses these limits, and this listener for warnings and progress.
    pub fn settings(mut self, settings: &Settings) -> Self {
        self.settings = settings.clone();
        self
    }

    /// The kind of module that loading would give, found without exploring.
    pub fn kind(source: &Source) -> Kind {
        if first_character(source) == Some('{') { import::json::kind(source.text()) } else { Kind::Chain }
    }

    /// Parses, checks and explores.
    pub fn load(&self, source: &Source) -> Result<Module> {
        syntax::with_deep_stack(|| {
            let mut sources = Sources::default();
            self.read(source, &mut sources).map_err(|error| error.located(&sources))
        })
    }

    fn read(&self, source: &Source, sources: &mut Sources) -> Result<Module> {
        let model = sources.add(source.clone());
        match first_character(source) {
            Some('{') => import::json::read(model, self, sources),
            Some('@') => {
                let request = self.request(None, sources);
                import::drn::read(model, &request, sources).map(Module::from)
            }
            _ => {
                let request = self.request(None, sources);
                read_prism(model, &request, sources)
            }
        }
    }

    pub(crate) fn asks_anything(&self) -> bool {
        self.property.is_some() || self.has_constants() || self.from.is_some() || !self.landmarks.is_empty()
    }

    pub(crate) fn has_constants(&self) -> bool {
        !self.constants.is_empty()
    }

    /// Adds the texts of the options to `sources`. `saved` is the property that came with the model.
    pub(crate) fn request(&self, saved: Option<&str>, sources: &mut Sources) -> Request<'_> {
        let mut add = |name: &str, text: &str| sources.add(Source::new(name, text));
        let constants = self.constants.iter().map(|text| add("--const", text)).collect();
        let from = self.from.as_ref().map(|text| add("--from", text));
        let landmarks = self.landmarks.iter().map(|text| add("state", text)).collect();
        let (property, name) = match &self.property {
            Some((file, name)) => (sources.add(file.clone()), name.as_deref()),
            None => (add("property", saved.unwrap_or(DEFAULT_PROPERTY)), None),
        };
        let is_default = self.property.is_none() && saved.is_none();
        Request { property, name, is_default, constants, from, landmarks, settings: &self.settings }
    }
}

/// A loader's options, as places in the sources.
pub(crate) struct Request<'a> {
    property: Span,
    name: Option<&'a str>,
    is_default: bool,
    constants: Vec<Span>,
    from: Option<Span>,
    landmarks: Vec<Span>,
    pub settings: &'a Settings,
}

/// A request, parsed.
pub(crate) struct Asked<'a> {
    file: PropertyFile<'a>,
    property: syntax::ast::Property<'a>,
    is_default: bool,
    constants: Vec<(Name<'a>, Expr<'a>)>,
    from: Option<Expr<'a>>,
    landmarks: Vec<(&'a str, Expr<'a>)>,
}

impl Request<'_> {
    /// `items` are the model's, whose names may hide operators such as `F`.
    pub fn parse<'a>(&self, items: &[Item], sources: &'a Sources) -> Result<Asked<'a>> {
        let file = PropertyFile::new(sources, self.property)?;
        let is_declared = |name: &str| items.iter().chain(&file.declarations).any(|item| item.declares(name));
        let constants = self.constants.iter().map(|&span| syntax::assignments(sources, span));
        let landmarks = self.landmarks.iter().map(|&span| Ok((sources.text(span), syntax::expression(sources, span)?)));
        Ok(Asked {
            property: file.choose(self.name, is_declared)?,
            file,
            is_default: self.is_default,
            constants: constants.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect(),
            from: self.from.map(|span| syntax::expression(sources, span)).transpose()?,
            landmarks: landmarks.collect::<Result<_>>()?,
        })
    }
}

impl<'a> Asked<'a> {
    /// The names of the model's `items` and of the property file, with the values of `--const`.
    pub fn scope(&'a self, items: &'a [Item<'a>]) -> Scope<'a> {
        Scope::new(items.iter().chain(&self.file.declarations), &self.constants)
    }

    /// `structures` holds the names of the model's reward structures.
    pub fn question(&'a self, scope: &mut Scope<'a>, structures: &[Option<&str>]) -> Option<Question> {
        scope.check_labels();
        if let Some(error) = scope.missing_default_goal().filter(|_| self.is_default) {
            return scope.fail(error);
        }
        let mut question = scope.question(&self.property, structures)?;
        if let Some(from) = &self.from {
            if self.property.filter.is_some() {
                return scope.fail(
                    Diagnostic::error("both --from and the filter say where to start").at(from.span).help("drop one"),
                );
            }
            question.start = Start::From(scope.condition(from)?);
        }
        for (name, state) in &self.landmarks {
            question.landmarks.push(((*name).to_owned(), scope.condition(state)?));
        }
        Some(question)
    }
}

/// The first character outside comments, which tells the formats apart.
fn first_character(source: &Source) -> Option<char> {
    source.text().lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with("//"))?.chars().next()
}

fn read_prism(model: Span, request: &Request, sources: &Sources) -> Result<Module> {
    let items = syntax::model(sources, model)?;
    let asked = request.parse(&items, sources)?;
    let mut scope = asked.scope(&items);
    let program = Program::check(&mut scope, &items, model);
    let structures: Vec<_> = items
        .iter()
        .filter_map(|item| if let Item::Rewards(name, list) = item { Some((name, list)) } else { None })
        .collect();
    let names: Vec<_> = structures.iter().map(|(name, _)| name.map(|name| name.text)).collect();
    let question = asked.question(&mut scope, &names);
    let mut rewards = Vec::new();
    for (index, (_, list)) in structures.iter().enumerate() {
        let is_asked = question.as_ref().is_some_and(|question| question.structure == Some(index));
        rewards.extend(scope.rewards(list, program.as_ref().filter(|_| is_asked)));
    }
    let (program, question) = scope.finish(program.zip(question))?;
    explore(&program, &question, &rewards, scope.parameters, sources, request.settings).map(Module::from)
}
