//! The blog over HTTP, on every back end, and in a browser.

mod accounts;
mod browser;
mod feeds;
mod listing;
mod site;
mod starting;
mod statements;
mod webdriver;
mod writing;
