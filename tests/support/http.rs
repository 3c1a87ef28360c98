//! A small web server on loopback, whose answers a test decides. It also plays the part of a proxy.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    /// The path, or what a proxy is asked for.
    pub target: String,
    headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

impl Request {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }

    fn read(stream: &TcpStream) -> Option<Request> {
        let mut reader = BufReader::new(stream);
        let head: Vec<_> = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
        let mut words = head.first()?.split(' ').map(str::to_owned);
        let headers = head.iter().filter_map(|line| line.split_once(": "));
        let headers = headers.map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
        let mut request = Request { method: words.next()?, target: words.next()?, headers, body: Vec::new() };
        let length = request.header("Content-Length").map_or(0, |length| length.parse().unwrap());
        reader.take(length).read_to_end(&mut request.body).ok()?;
        Some(request)
    }
}

/// Answers each request on a connection and a thread of its own, until the tests end.
pub struct HttpServer {
    pub address: SocketAddr,
    pub url: String,
    requests: Arc<Mutex<Vec<Request>>>,
}

impl HttpServer {
    pub fn start(handle: impl Fn(&Request, &mut TcpStream) + Send + Sync + 'static) -> HttpServer {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let requests: Arc<Mutex<Vec<Request>>> = Arc::default();
        let (log, handle) = (Arc::clone(&requests), Arc::new(handle));
        thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let (log, handle) = (Arc::clone(&log), Arc::clone(&handle));
                thread::spawn(move || {
                    if let Some(request) = Request::read(&stream) {
                        log.lock().unwrap().push(request.clone());
                        handle(&request, &mut stream);
                    }
                });
            }
        });
        HttpServer { address, url: format!("http://{address}"), requests }
    }

    /// All requests so far.
    pub fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }

    /// The requests since the last call, which are then forgotten.
    pub fn take_requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.requests.lock().unwrap())
    }
}

/// Sends a whole answer, with its length and these further header lines.
pub fn respond(stream: &mut TcpStream, status: u16, headers: &[&str], body: &[u8]) {
    let length = format!("Content-Length: {}", body.len());
    respond_unframed(stream, status, &[headers, &[&length]].concat(), body);
}

/// Sends exactly what it is given. Errors are ignored, since the client may hang up at any point.
pub fn respond_unframed(stream: &mut TcpStream, status: u16, headers: &[&str], body: &[u8]) {
    let headers: String = headers.iter().map(|line| format!("{line}\r\n")).collect();
    _ = stream.write_all(format!("HTTP/1.1 {status} Status\r\nConnection: close\r\n{headers}\r\n").as_bytes());
    _ = stream.write_all(body);
}
