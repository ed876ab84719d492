// Package submission reads a message into objects, credentials and keywords, and
// applies every check that needs no stored object. None of this holds up the writer.
//
// Package registry publishes the types of this file and of keywords.go under the
// same names, so their fields and methods are released API.
package submission

import (
	"bytes"
	"net/netip"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// Submission is one message, whichever way it came in.
type Submission struct {
	Texts []Text
	// Passwords and Override add to those in the texts.
	Passwords []auth.Password
	Override  auth.Password
	Keywords  Keywords
	// Source, if set, is the only source that the objects may have.
	Source value.Source
	From   Sender
	// Problems are what the way in has to say of the message. After an error among
	// them nothing is applied.
	Problems []schema.Problem
}

// Text is one body of RPSL, which may hold clearsigned blocks.
type Text struct {
	// Body is in the sender's bytes, which is what signatures cover.
	Body []byte
	// Charset is what the sender declared, if anything.
	Charset string
	// Signatures cover all of Body.
	Signatures []*auth.Signature
	// Unwrap, if set, rejoins the lines of a clearsigned block that was wrapped
	// before it was signed. It is given only what the signatures cover.
	Unwrap func([]byte) []byte
	// Single says that Body is to be exactly one object, and gets exactly one Result.
	Single bool
	// Delete, if not empty, is the reason for deleting the Single object. Its
	// attributes must then match the stored ones, but it may leave some out.
	// A signed object needs a delete line all the same.
	Delete string
}

// LineBreaks counts those of Body, which may be LF, CRLF or CR.
func (t Text) LineBreaks() int {
	return max(bytes.Count(t.Body, []byte("\n")), bytes.Count(t.Body, []byte("\r")))
}

// Channel is a way in.
type Channel string

// The channels.
const (
	ByHTTP     Channel = "http"
	ByMail     Channel = "mail"
	ByOperator Channel = "operator" // from this process, with the powers of the override
)

// Sender says where a submission came from. None of it authenticates anything.
type Sender struct {
	Channel Channel
	// Addr is the HTTP client.
	Addr netip.Addr
	// Local says that the client is on this machine and came through no proxy.
	Local bool
	Mail  Mail
}

// Mail describes a submission by mail.
type Mail struct {
	// ID, if not 0, is the queued message. It leaves the queue in the same commit as its changes.
	ID                       store.MailID
	From, Subject, MessageID string
	// ReplyTo is the bare address that gets the acknowledgement, or "" if none is to be sent.
	ReplyTo string
}

// String names the sender in one line.
func (s Sender) String() string {
	switch {
	case s.Channel == ByMail:
		return wording.OneLine(s.Mail.From)
	case s.Addr.IsValid():
		return s.Addr.String()
	default:
		return "localhost"
	}
}
