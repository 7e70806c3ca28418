//! What a source and a demand have in common: priority, weight, balking and retries.

use super::Reader;
use crate::document::Node;
use crate::error::Result;
use crate::fields::Fields;
use crate::format::RETRY;
use crate::units::Kind;
use kendall_model::{Retry, Source};

impl Reader<'_> {
    pub fn behaviour(&self, fields: &Fields, source: &mut Source) -> Result<()> {
        source.priority = fields.optional("priority")?.map_or(1, |priority| priority as u32);
        source.weight = fields.optional("weight")?.unwrap_or(1.0);
        if let Some(node) = fields.get("balk") {
            let chances = fields.entries("balk", node.items())?;
            if chances.iter().any(|&chance| chance > 0.0) {
                source.balk = chances;
            }
        }
        source.retry = fields.get("retry").map_or(Ok(None), |node| self.retry(node))?;
        Ok(())
    }

    /// A `limit` or a `probability` of 0 is no retry, so that a sweep can start from none.
    fn retry(&self, node: &Node) -> Result<Option<Retry>> {
        node.table().map_err(|error| error.help("write it as retry = { after = 5, limit = 3 }"))?;
        let fields = Fields::new(node, RETRY, "`retry`", self.units)?;
        let after = self.distribution("after", fields.need("after")?, Kind::Time, None)?;
        if after.mean() == 0.0 {
            return Err(fields
                .error(
                    "after",
                    "a customer who comes back at once would fail again, and time would never pass",
                )
                .help("give `after` a time above 0"));
        }
        let probability = fields.optional("probability")?.unwrap_or(1.0);
        let limit = fields.optional("limit")?.filter(|x| x.is_finite()).map(|limit| limit as u32);
        Ok((probability > 0.0 && limit != Some(0)).then_some(Retry { after, probability, limit }))
    }
}
