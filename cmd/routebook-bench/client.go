package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"
)

// target is a server on loopback.
type target struct{ http, whois string }

var httpClient = &http.Client{Timeout: time.Minute, Transport: &http.Transport{MaxIdleConnsPerHost: 64}}

func routeText(o org, p netip.Prefix, descr string) string {
	class := "route6"
	if p.Addr().Is4() {
		class = "route"
	}
	return fmt.Sprintf("%s: %s\ndescr: %s\norigin: %s\nmnt-by: %s\nsource: EXAMPLE\n", class,
		p, descr, o.asn(), o.mntner())
}

// submit posts objects to /v1/submit/, and fails unless all succeed.
func (t target) submit(o org, texts ...string) error {
	type object struct {
		Text string `json:"object_text"`
	}
	request := struct {
		Objects   []object `json:"objects"`
		Passwords []string `json:"passwords"`
	}{Passwords: []string{o.password()}}
	for _, text := range texts {
		request.Objects = append(request.Objects, object{text})
	}
	body, err := json.Marshal(request)
	if err != nil {
		return err
	}
	resp, err := httpClient.Post("http://"+t.http+"/v1/submit/", "application/json", bytes.NewReader(body))
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	reply, err := io.ReadAll(resp.Body)
	if err != nil {
		return err
	}
	var answer struct{ Summary struct{ Successful int } }
	if json.Unmarshal(reply, &answer) != nil || answer.Summary.Successful != len(texts) {
		return fmt.Errorf("a submission failed: %s: %.600s", resp.Status, reply)
	}
	return nil
}

// session is a connection to the whois port.
type session struct {
	net.Conn
	r *bufio.Reader
}

// dial connects to the whois port and sends a first line.
func (t target) dial(first string) (session, error) {
	c, err := net.Dial("tcp", t.whois)
	if err != nil {
		return session{}, err
	}
	_, err = io.WriteString(c, first+"\n")
	return session{Conn: c, r: bufio.NewReaderSize(c, 64<<10)}, err
}

// ask sends a query and returns the data of its answer. An answer without data is an error.
func (s session) ask(query string) ([]byte, error) {
	if _, err := io.WriteString(s, query+"\n"); err != nil {
		return nil, err
	}
	head, _ := s.r.ReadString('\n') // if the read fails, so does Atoi
	size, err := strconv.Atoi(strings.TrimSuffix(strings.TrimPrefix(head, "A"), "\n"))
	if err != nil {
		return nil, fmt.Errorf("%s answered %q", query, head)
	}
	body := make([]byte, size+len("C\n"))
	if _, err := io.ReadFull(s.r, body); err != nil || string(body[size:]) != "C\n" {
		return nil, fmt.Errorf("the answer to %s is cut short", query)
	}
	return body[:size], nil
}

// once sends one query and reads until the server closes.
func (t target) once(query string) ([]byte, error) {
	s, err := t.dial(query)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	return io.ReadAll(s.r)
}
