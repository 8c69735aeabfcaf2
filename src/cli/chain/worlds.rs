//! `GeneWorld`'s commands: `world` and `step --world`.

use serde_json::{Value, json};

use super::connection::Connection;
use super::merged;
use crate::Result;
use crate::chain::Steps;
use crate::chain::world::{self, WorldId};
use crate::cli::output;
use crate::lang::gene::Genome;
use crate::lang::gene::state::{Fate, Laws};

pub(super) fn create(connection: &mut Connection, laws: Laws, founders: &[Genome]) -> Result<(WorldId, Value)> {
    let contract = connection.gene_world()?;
    let (world, progress) = world::create(connection.chain(), contract, laws, founders)?;
    Ok((world, json!({"world": world.number, "founders": founders.len(), "transaction_gas": progress.gas})))
}

/// Sends transactions until `ticks` more are complete or the world has ended.
pub(super) fn step(connection: &mut Connection, world: WorldId, ticks: u64) -> Result<Value> {
    let chain = connection.chain();
    let mut steps = Steps::begin(chain, world, ticks)?;
    let bar = output::progress_bar(steps.left(), "ticks");
    while steps.left() > 0 && !world.census(chain)?.has_ended() {
        steps.advance(chain)?;
        bar.set_position(steps.done());
    }
    bar.finish_and_clear();
    let status = status(connection, world)?;
    steps.end(connection.chain());
    Ok(merged([status, json!({"transactions": steps.transactions, "transaction_gas": steps.gas})]))
}

pub(super) fn status(connection: &mut Connection, world: WorldId) -> Result<Value> {
    let census = world.census(connection.chain())?;
    let fate = match census.alive {
        0 => Some(Fate::Extinct),
        _ if census.has_ended() => Some(Fate::Deadlock),
        // Only a snapshot has the cap, and a node may refuse a large one.
        _ => world.snapshot(connection.chain()).ok().map(|snapshot| snapshot.fate()),
    };
    Ok(json!({
        "world": world.number, "status": fate, "ended": census.has_ended(), "ticks": census.tick, "alive": census.alive,
        "births": census.births, "deaths": census.deaths, "messages": census.messages,
    }))
}
