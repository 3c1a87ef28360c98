//! The phases of a compilation. Their ids are public: users see them in JSON events, traces and timings.

macro_rules! phases {
    ($($variant:ident = $id:literal,)*) => {
        /// Sorts in the order in which a compilation first reaches them.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        pub enum Phase {
            $($variant,)*
        }

        impl Phase {
            pub fn id(self) -> &'static str {
                match self {
                    $(Phase::$variant => $id,)*
                }
            }

            /// `tracing` wants a literal as the name of a span, hence the macro.
            pub(crate) fn span(self, package: Option<&str>) -> tracing::Span {
                match self {
                    $(Phase::$variant => tracing::info_span!($id, package),)*
                }
            }
        }
    };
}

phases! {
    ResolveManifest = "resolve.manifest",
    ResolveGraph = "resolve.graph",
    Parse = "parse",
    MacroExpand = "macro.expand",
    ModLoad = "mod.load",
    ModCollect = "mod.collect",
    ModGenerate = "mod.generate",
    SyntaxGeneration = "syntax.generation",
    Semantic = "semantic",
    SemanticSnapshot = "semantic.snapshot",
    ModAnalyze = "mod.analyze",
    ModRewrite = "mod.rewrite",
    LowerReady = "lower.ready",
    Lower = "lower",
    CodegenClif = "codegen_clif",
    AotEmitObject = "aot.emit_object",
    AotLink = "aot.link",
}
