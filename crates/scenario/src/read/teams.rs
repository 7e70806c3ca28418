//! Teams: groups of a station's servers, each with a speed and skills.

use super::periods::is_by_period;
use super::{Reader, within_limit};
use crate::document::Node;
use crate::error::{Result, shorten};
use crate::fields::Fields;
use crate::format::TEAM;
use indexmap::IndexMap;
use kendall_model::{Model, Team, limits};

/// A freed server and an arrival may each look through all the teams of a station.
const MOST_TEAMS: usize = 1000;

impl Reader<'_> {
    /// The teams of a station. Their skills, and servers by period, are read later.
    pub fn teams(&self, station: &Fields) -> Result<Vec<Team>> {
        let Some(all) = station.get("team") else { return Ok(Vec::new()) };
        station.excludes("servers", ["team"])?;
        let example = "name each team, as in team.senior = { servers = 2, speed = 1.5 }";
        let tables = all.table().map_err(|error| error.help(example))?;
        if tables.is_empty() {
            return Err(all.error("`team` is empty").help(example));
        }
        within_limit(tables.len(), MOST_TEAMS, "teams", all)?;
        let mut teams = Vec::new();
        for (name, node) in tables {
            if name.trim().is_empty() || name.contains(char::is_control) {
                return Err(node.key_place.error("a team needs a name that can be printed"));
            } else if node.implied && !all.implied {
                let written = tables.iter().filter(|(_, node)| !node.implied);
                let unknown = node.error(format!("this station has no team `{}`", shorten(name)));
                return Err(unknown.offer(name, written.map(|(name, _)| name.as_str())));
            }
            node.table().map_err(|error| error.help(example))?;
            let fields = Fields::new(node, TEAM, "a team", self.units)?;
            let servers = match fields.get("servers").is_some_and(is_by_period) {
                true => None,
                false => fields.optional("servers")?,
            };
            teams.push(Team {
                name: name.clone(),
                servers: servers.map_or(1, |servers| servers as u32),
                speed: fields.optional("speed")?.unwrap_or(1.0),
                skills: None,
            });
        }
        total_servers(&teams, all)?;
        Ok(teams)
    }

    /// Reads the skills of every team, which name sources.
    pub fn skills(&self, model: &mut Model) -> Result<()> {
        if model.teams().next().is_none() {
            return Ok(());
        }
        let sources: IndexMap<&str, usize> =
            model.sources.iter().map(|source| source.name.as_str()).zip(0..).collect();
        let source = |entry: &Node| {
            let name = entry.name()?;
            sources.get(name.as_str()).copied().ok_or_else(|| {
                let unknown = entry.error(format!("there is no source `{}`", shorten(&name)));
                unknown.offer(&name, sources.keys().copied())
            })
        };
        for (station, table) in model.stations.iter_mut().zip(self.stations.values()) {
            for (team, node) in station.teams.iter_mut().zip(tables(table)) {
                let scope = format!("{}.team.{}", station.name, team.name);
                if self.stations.contains_key(&scope) {
                    return Err((node.key_place)
                        .error(format!(
                            "this team's results would have the names of station `{}`",
                            shorten(&scope)
                        ))
                        .help("rename one of the two"));
                }
                let Some(skills) = node.get("skills") else { continue };
                if skills.items().is_empty() {
                    return Err(skills
                        .error("`skills` is empty, so this team could serve nobody")
                        .help("name the sources that it serves; without `skills` it serves all"));
                }
                team.skills = Some(skills.items().iter().map(source).collect::<Result<_>>()?);
            }
        }
        Ok(())
    }
}

/// The tables of a station's teams, in order.
pub fn tables(station: &Node) -> impl Iterator<Item = &Node> {
    station.get("team").and_then(Node::as_table).into_iter().flat_map(|teams| teams.values())
}

/// The servers of all `teams`, which are written at `node`.
pub fn total_servers(teams: &[Team], node: &Node) -> Result<u32> {
    let total: usize = teams.iter().map(|team| team.servers as usize).sum();
    within_limit(total, limits::SERVERS as usize, "servers", node).map(|()| total as u32)
}
