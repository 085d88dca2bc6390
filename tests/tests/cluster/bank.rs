//! A bank whose books must balance whatever happens to its tasks, its connections and its server.

use std::collections::{HashMap, HashSet};
use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicI64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use orm::{Db, ErrorKind};

use crate::{Account, AccountId, SCHEMA, Transfer};

pub const TRANSFERS: usize = 20_000;
const TASKS: u64 = 64;
const ACCOUNTS: usize = 200;
const OPENING_BALANCE: i64 = 1_000;

/// What the caller of one transfer was told.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Told {
    Stored,
    NotStored,
    Unknown,
}

#[derive(Default)]
pub struct Books {
    told: Mutex<Vec<(i64, Told)>>,
    stored: AtomicUsize,
}

impl Books {
    pub fn note(&self, ticket: i64, told: Told) {
        self.told.lock().unwrap().push((ticket, told));
        self.stored.fetch_add(usize::from(told == Told::Stored), Ordering::SeqCst);
    }

    pub fn stored(&self) -> usize {
        self.stored.load(Ordering::SeqCst)
    }

    pub async fn reach(&self, stored: usize) {
        while self.stored() < stored {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }
}

pub async fn open(db: &Db) {
    db.migrate(&SCHEMA).await.unwrap();
    db.run(async |tx| tx.copy_in(vec![Account { balance: OPENING_BALANCE }; ACCOUNTS]).await).await.unwrap();
}

/// Makes transfers from 64 tasks, with tickets from `first_ticket`, for as long as `report` says so.
pub async fn trade(db: &Db, first_ticket: i64, report: impl Fn(i64, Told) -> bool + Send + Sync + 'static) {
    let accounts: Arc<[AccountId]> = db.all(Account).await.unwrap().iter().map(|account| account.id).collect();
    let (tickets, report) = (Arc::new(AtomicI64::new(first_ticket)), Arc::new(report));
    let mut tasks = tokio::task::JoinSet::new();
    for seed in 0..TASKS {
        let (db, accounts, tickets, report) = (db.clone(), accounts.clone(), tickets.clone(), report.clone());
        tasks.spawn(async move {
            let mut random = fastrand::Rng::with_seed(seed);
            loop {
                let ticket = tickets.fetch_add(1, Ordering::SeqCst);
                let (payer, payee) = (accounts[random.usize(..ACCOUNTS)], accounts[random.usize(..ACCOUNTS)]);
                let transfer = Transfer { ticket, payer, payee, amount: random.i64(1..100) };
                if !report(ticket, attempt(&db, &transfer, &mut random).await) {
                    return;
                }
            }
        });
    }
    tasks.join_all().await;
}

/// One in fifty panics half way, and one in twenty-five is dropped after a random number of polls.
async fn attempt(db: &Db, transfer: &Transfer, random: &mut fastrand::Rng) -> Told {
    let panics = random.u8(..50) == 0;
    let mut polls = if random.u8(..25) == 0 { random.usize(1..8) } else { usize::MAX };
    let work = db.retry(async |tx| {
        tx.update(transfer.payer, |a| a.balance.set(a.balance - transfer.amount)).await?;
        if panics {
            std::panic::resume_unwind(Box::new("on purpose"));
        }
        tx.update(transfer.payee, |a| a.balance.set(a.balance + transfer.amount)).await?;
        tx.insert(transfer).await
    });
    let mut work = Box::pin(AssertUnwindSafe(work).catch_unwind());
    let outcome = std::future::poll_fn(|context| {
        polls -= 1;
        match work.poll_unpin(context) {
            std::task::Poll::Pending if polls == 0 => std::task::Poll::Ready(None),
            polled => polled.map(Some),
        }
    });
    let error = match outcome.await {
        None => return Told::Unknown,
        Some(Err(_panic)) => return Told::NotStored,
        Some(Ok(Ok(_))) => return Told::Stored,
        Some(Ok(Err(error))) => error,
    };
    tokio::time::sleep(Duration::from_millis(100)).await;
    match error.kind() {
        ErrorKind::CommitUnknown => Told::Unknown,
        ErrorKind::Connection | ErrorKind::Conflict | ErrorKind::PoolTimeout | ErrorKind::Timeout => Told::NotStored,
        _ => panic!("no fault explains {error:?}"),
    }
}

/// Trades until enough transfers are acknowledged while `faults` does its worst, and then audits.
pub async fn survive(db: &Db, faults: impl AsyncFnOnce(&Books)) {
    let (books, started) = (Arc::new(Books::default()), Instant::now());
    let shared = Arc::clone(&books);
    let report = move |ticket, told| {
        shared.note(ticket, told);
        shared.stored() < TRANSFERS
    };
    tokio::join!(trade(db, 0, report), faults(&books));
    audit(db, &books, started).await;
}

pub async fn audit(db: &Db, books: &Books, started: Instant) {
    let read = db.read(async |tx| Ok((tx.all(Account).await?, tx.all(Transfer).await?)));
    let (accounts, transfers) = read.await.unwrap();
    assert_eq!(accounts.iter().map(|account| account.balance).sum::<i64>(), ACCOUNTS as i64 * OPENING_BALANCE);

    let mut expected: HashMap<_, _> = accounts.iter().map(|account| (account.id, OPENING_BALANCE)).collect();
    for transfer in &transfers {
        *expected.get_mut(&transfer.payer).unwrap() -= transfer.amount;
        *expected.get_mut(&transfer.payee).unwrap() += transfer.amount;
    }
    assert!(accounts.iter().all(|account| account.balance == expected[&account.id]), "a transfer is half there");

    let in_ledger: HashSet<i64> = transfers.iter().map(|transfer| transfer.ticket).collect();
    let told = books.told.lock().unwrap();
    for (ticket, told) in told.iter().filter(|(_, told)| *told != Told::Unknown) {
        assert_eq!(in_ledger.contains(ticket), *told == Told::Stored, "transfer {ticket} was said to be {told:?}");
    }
    let count = |wanted| told.iter().filter(|(_, told)| *told == wanted).count();
    let (stored, not_stored, unknown) = (count(Told::Stored), count(Told::NotStored), count(Told::Unknown));
    assert!(stored >= TRANSFERS && not_stored > 0 && unknown > 0);
    println!(
        "{}: {stored} acknowledged, {not_stored} failed, {unknown} dropped or unknown, {} in the ledger, {:.0?}",
        db.dialect(),
        in_ledger.len(),
        started.elapsed()
    );
}
