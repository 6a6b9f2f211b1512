//! The real server, with two more methods that panic. Only this test has them.

use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader, DuplexStream};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::TextDocumentIdentifier;

use super::{Server, converse, service};

impl Server {
    async fn panic_in_a_request(&self, document: TextDocumentIdentifier) -> Result<Option<()>> {
        self.answer(&document.uri, |request| {
            request.moment.glance(request.work, |_| panic!("in a request"))
        })
        .await
    }

    async fn panic_in_a_notification(&self, _: Value) {
        self.take_note(|session| {
            let _locked = session.workspace.lock();
            panic!("in a notification")
        });
    }
}

struct Client {
    pipe: BufReader<DuplexStream>,
    heard: Vec<Value>,
}

impl Client {
    async fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        let body = message.to_string();
        let framed = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.pipe.write_all(framed.as_bytes()).await.unwrap();
    }

    async fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        while !self.heard.iter().any(&is_wanted) {
            let mut header = String::new();
            while !header.ends_with("\r\n\r\n") {
                assert_ne!(self.pipe.read_line(&mut header).await.unwrap(), 0, "it has ended");
            }
            let mut body = vec![0; header["Content-Length: ".len()..].trim().parse().unwrap()];
            self.pipe.read_exact(&mut body).await.unwrap();
            self.heard.push(serde_json::from_slice(&body).unwrap());
        }
        self.heard.iter().find(|message| is_wanted(message)).unwrap().clone()
    }

    async fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({ "id": method, "method": method, "params": params })).await;
        self.wait_for(|message| message["id"] == method).await
    }
}

#[tokio::test]
async fn a_panic_costs_one_message() {
    let service = service(Default::default())
        .custom_method("panic/request", Server::panic_in_a_request)
        .custom_method("panic/notification", Server::panic_in_a_notification);
    let (ours, theirs) = tokio::io::duplex(1 << 16);
    let (input, output) = tokio::io::split(theirs);
    let mut client = Client { pipe: BufReader::new(ours), heard: Vec::new() };
    let conversation = async {
        let uri = "untitled:m";
        let text = "chain M { state a -> b: 1; state b -> a: 2; }";
        let item = json!({ "uri": uri, "languageId": "ctmc", "version": 1, "text": text });
        client.request("initialize", json!({ "capabilities": {} })).await;
        client
            .send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": item } }))
            .await;

        let error = client.request("panic/request", json!({ "uri": uri })).await["error"].take();
        assert_eq!(error, json!({ "code": -32603, "message": "internal error: in a request" }));
        client.send(json!({ "method": "panic/notification", "params": {} })).await;
        for cause in ["in a request", "in a notification"] {
            let tells = |message: &Value| message["params"]["message"].to_string().contains(cause);
            assert_eq!(client.wait_for(tells).await["method"], "window/showMessage");
        }

        let place =
            json!({ "textDocument": { "uri": uri }, "position": { "line": 0, "character": 33 } });
        let hover = client.request("textDocument/hover", place).await;
        assert!(hover.to_string().contains("exit rate 2"), "{hover}");
    };
    tokio::select! {
        () = converse(input, output, service.finish()) => panic!("the server has ended"),
        () = conversation => {}
    }
}
