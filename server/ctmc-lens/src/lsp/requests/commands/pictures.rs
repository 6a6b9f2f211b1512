//! The graph, the plot, and the table of all properties.

use ctmc_lens_ide::analysis::Analysis;
use ctmc_lens_ide::pictures::{self, Centre};
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::Result;

use super::results::{computed, refused, with_origin};
use super::target::Target;
use crate::lsp::requests::Request;

fn with_svg(mut result: Value, svg: Option<String>) -> Value {
    if let Some(svg) = svg {
        result["svg"] = svg.into();
    }
    result
}

pub fn plot(request: &Request, target: &Target) -> Result<Value> {
    computed(request, request.moment, target, |analysis| {
        let plot = pictures::plot(analysis, target.query, target.chain).map_err(refused)?;
        Ok(with_svg(json!(plot), target.svg.then(|| plot.svg(target.log))))
    })
}

pub fn graph(request: &Request, target: &Target) -> Result<Value> {
    computed(request, request.moment, target, |analysis| located_graph(request, analysis, target))
}

fn located_graph(request: &Request, analysis: &Analysis, target: &Target) -> Result<Value> {
    let at_cursor = target.position.map(|position| Centre::Offset(request.places.offset(position)));
    let graph = pictures::graph(
        analysis,
        target.state.map(Centre::State).or(at_cursor).unwrap_or(Centre::Default),
    )
    .map_err(refused)?;
    let mut result = with_svg(json!(graph), target.svg.then(|| graph.svg()));
    result["drawing"] = json!(graph.drawing());
    let of_nodes =
        graph.nodes.iter().enumerate().map(|(index, node)| ("nodes", index, &node.location));
    let of_edges =
        graph.edges.iter().enumerate().map(|(index, edge)| ("edges", index, &edge.location));
    for (list, index, location) in of_nodes.chain(of_edges) {
        result[list][index]["location"] = json!(
            location
                .as_ref()
                .and_then(|(source, span)| request.places.location(&source.path, *span))
        );
    }
    Ok(result)
}

/// For a property file, those of its model.
pub fn properties(request: &Request, target: &Target) -> Result<Value> {
    let model = request.moment.of_model();
    let moment = model.as_ref().unwrap_or(request.moment);
    let table = |analysis: &Analysis| {
        let table = pictures::properties(analysis);
        let mut result = json!(table);
        for (index, row) in table.rows.iter().enumerate() {
            let location = row.location.as_ref();
            result["rows"][index]["location"] = json!(
                location.and_then(|(source, span)| request.places.location(&source.path, *span))
            );
        }
        result["uri"] = json!(request.places.uris.uri(&moment.revision.draft.path));
        (result["csv"], result["text"]) = (table.csv().into(), table.text().plain().into());
        result
    };
    if target.known {
        return Ok(moment.look_up(|analysis| {
            let mut analysis = analysis.clone();
            analysis.tolerance = target.tolerance(analysis.tolerance);
            with_origin(request, &analysis, table(&analysis))
        }));
    }
    moment.compute_values(request.work);
    computed(request, moment, target, |analysis| Ok(table(analysis)))
}
