//! `#[query]`, which stands in for `#[salsa::tracked]` in `beskid_analysis`.
//!
//! Salsa skips a query's body when it has the result, so the facts that the body read would be missing from the record
//! of whoever asks next. This attribute stores those reads beside the result, and passes them on to every caller.
//!
//! Internal to the toolchain: this API may change in any release.

use proc_macro::TokenStream;
use quote::quote;
use syn::{FnArg, ItemFn, ReturnType, parse_macro_input};

/// Makes a memoized query of a function whose first parameters are `db: &dyn Db` and the program. The function returns a reference to
/// the result, or with `#[query(copy)]` a copy of it.
#[proc_macro_attribute]
pub fn query(options: TokenStream, function: TokenStream) -> TokenStream {
    let ItemFn { attrs, vis, sig, block, .. } = parse_macro_input!(function as ItemFn);
    let ReturnType::Type(_, result) = &sig.output else {
        return quote!(compile_error!("a query has a result");).into();
    };
    let (returned, borrow) = match options.to_string().as_str() {
        "" => (quote!(&#result), quote!(&)),
        "copy" => (quote!(#result), quote!()),
        _ => return quote!(compile_error!("the only option of a query is `copy`");).into(),
    };
    let (name, parameters) = (&sig.ident, &sig.inputs);
    let typed = parameters.iter().skip(1).filter_map(|parameter| match parameter {
        FnArg::Typed(parameter) => Some((&parameter.pat, &parameter.ty)),
        FnArg::Receiver(_) => None,
    });
    let (arguments, types): (Vec<_>, Vec<_>) = typed.unzip();
    let keys = arguments.iter().skip(1);
    let memoized = syn::Ident::new(&format!("{name}_memo"), name.span());
    let expanded = quote! {
        #(#attrs)*
        #vis fn #name(#parameters) -> #returned {
            #[salsa::interned(revisions = usize::MAX)]
            struct QueryKey<'db> {
                #[returns(clone)]
                arguments: (#(#types,)*),
            }
            #[salsa::tracked]
            fn #memoized<'db>(db: &'db dyn Db, key: QueryKey<'db>) -> crate::reads::Memo<#result> {
                let (#(#arguments,)*) = key.arguments(db);
                tracing::trace!(query = stringify!(#name), key = ?(#(#keys),*), "running a query");
                crate::reads::Memo::record(db, || #block)
            }
            thread_local!(static RECENT: crate::query_keys::RecentKeys<(#(#types,)*)> = Default::default());
            let key = RECENT.with(|recent| recent.get(db, (#(#arguments,)*), |all| QueryKey::new(db, all)));
            let memo = #memoized(db, key);
            memo.replay(db);
            #borrow memo.value
        }
    };
    expanded.into()
}
