package mailupdates

import (
	"slices"
	"strings"
)

// replyAddress returns who gets the acknowledgement, or else why the mail must be
// left unanswered (RFC 3834 section 2). Such mail is not processed either: a bounce
// quotes objects, and the notifications about them would keep the loop going.
func replyAddress(e entity, broken bool, sender string, self Address) (to Address, whyNot string) {
	envelope, _ := addressOf(sender)
	from := e.address("From")
	contentType, _ := e.field("Content-Type")
	auto, _ := e.field("Auto-Submitted")
	precedence, _ := e.field("Precedence")
	switch {
	case sender == "" || e.header.Get("Return-Path") == "<>":
		return "", "it has the null sender"
	case envelope.is(self) || from.is(self) || e.sentBy(self):
		return "", "it comes from our own address"
	case contentType == "multipart/report" || e.header.Has("X-Failed-Recipients") || envelope.isDaemon() ||
		strings.Contains(strings.ToLower(e.header.Get("From")), "mailer-daemon"):
		return "", whyBounce
	case auto != "" && auto != "no" || precedence == "auto_reply" || e.header.Has("X-Autoreply") || e.header.Has("X-Autorespond"):
		return "", "it is marked as automatic"
	case slices.Contains([]string{"bulk", "list", "junk"}, precedence) || e.header.Has("List-Id"):
		return "", "it is list or bulk mail"
	}
	candidates := []Address{e.address("Reply-To"), from}
	if broken { // the fields may lie beyond the fault
		candidates = append(candidates, envelope)
	}
	for _, a := range candidates {
		if a != "" && !a.is(self) && !a.isDaemon() && !a.onThisHost() {
			return a, ""
		}
	}
	return "", "it has no usable reply address"
}

const whyBounce = "it is a bounce"

// sentBy finds the mark that compose puts on our mail, which forwarders keep.
func (e entity) sentBy(self Address) bool {
	return slices.ContainsFunc(e.header.Values("X-Loop"), func(v string) bool { return Address(v).is(self) })
}
