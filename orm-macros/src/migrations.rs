//! `migrations!`: embeds the files of a migrations folder. The library makes sense of them at run time.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use proc_macro2::TokenStream;
use quote::quote;
use syn::LitStr;

/// Other files that belong to a migration, or that `orm migrate new` rewrites so that the crate is rebuilt.
const NOT_SQL: [&str; 3] = ["schema.orm", "metadata.toml", "latest.txt"];

pub fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let literal: LitStr = syn::parse2(input)?;
    let error = |message: String| syn::Error::new(literal.span(), message);
    let root =
        env::var("CARGO_MANIFEST_DIR").map_err(|_| error("CARGO_MANIFEST_DIR is not set; build with cargo".into()))?;
    let relative = literal.value();
    let folder = Path::new(&root).join(&relative);
    let files = list(&folder).map_err(|cause| {
        error(format!("cannot read {}: {cause}; the path is relative to this crate's Cargo.toml", folder.display()))
    })?;
    if !files.iter().any(|(name, _)| is_sql(name)) {
        // With no file to watch, the compiler would never notice the first migration.
        return Err(error(format!("{} has no migrations; `orm migrate new NAME` writes the first", folder.display())));
    }
    let files = files.iter().map(|(name, path)| {
        let path = path.to_string_lossy();
        quote!((#name, ::core::include_bytes!(#path)))
    });
    Ok(quote!(::orm::migrate::Migrations::embedded(#root, #relative, &[#(#files),*])))
}

/// Each file of the folder and of the folders in it, by its path within the folder.
fn list(folder: &Path) -> io::Result<Vec<(String, PathBuf)>> {
    let mut files = Vec::new();
    for (name, path) in entries(folder)? {
        if path.is_dir() {
            files.extend(entries(&path)?.into_iter().map(|(file, path)| (format!("{name}/{file}"), path)));
        } else {
            files.push((name, path));
        }
    }
    files.retain(|(name, path)| path.is_file() && (is_sql(name) || NOT_SQL.iter().any(|other| path.ends_with(other))));
    files.sort();
    Ok(files)
}

fn entries(folder: &Path) -> io::Result<Vec<(String, PathBuf)>> {
    let named = |entry: fs::DirEntry| (entry.file_name().to_string_lossy().into_owned(), entry.path());
    let all = fs::read_dir(folder)?.map(|entry| entry.map(named)).collect::<io::Result<Vec<_>>>()?;
    Ok(all.into_iter().filter(|(name, _)| !name.starts_with('.')).collect())
}

fn is_sql(name: &str) -> bool {
    name.to_ascii_lowercase().ends_with(".sql")
}
