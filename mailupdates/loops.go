package mailupdates

import (
	"slices"
	"strings"
)

// replyAddress returns who gets the acknowledgement, or else why the mail must be
// left unanswered (RFC 3834 section 2). Such mail is not processed either: a bounce
// quotes objects, and the notifications about them would keep the loop going.
func replyAddress(message entity, headerBroken bool, sender string, self Address) (to Address, whyNot string) {
	envelope, _ := addressOf(sender)
	from := message.address("From")
	switch {
	case sender == "" || message.header.Get("Return-Path") == "<>":
		return "", "it has the null sender"
	case envelope.sameMailbox(self) || from.sameMailbox(self) || message.sentBy(self):
		return "", "it comes from our own address"
	case envelope.isDaemon() || message.isBounce():
		return "", whyBounce
	case message.isAutomatic():
		return "", "it is marked as automatic"
	case message.isBulk():
		return "", "it is list or bulk mail"
	}

	candidates := []Address{message.address("Reply-To"), from}
	if headerBroken { // those two fields may lie beyond the fault
		candidates = append(candidates, envelope)
	}
	for _, a := range candidates {
		if a != "" && !a.sameMailbox(self) && !a.isDaemon() && !a.isLocalhost() {
			return a, ""
		}
	}
	return "", "it has no usable reply address"
}

const whyBounce = "it is a bounce"

// sentBy looks for the X-Loop field that compose puts on our mail, which forwarders keep.
func (e entity) sentBy(self Address) bool {
	return slices.ContainsFunc(e.header.Values("X-Loop"), func(value string) bool {
		return Address(value).sameMailbox(self)
	})
}

func (e entity) isBounce() bool {
	contentType, _ := e.field("Content-Type")
	return contentType == "multipart/report" ||
		e.header.Has("X-Failed-Recipients") ||
		strings.Contains(strings.ToLower(e.header.Get("From")), "mailer-daemon")
}

func (e entity) isAutomatic() bool {
	if autoSubmitted, _ := e.field("Auto-Submitted"); autoSubmitted != "" && autoSubmitted != "no" {
		return true
	}
	precedence, _ := e.field("Precedence")
	return precedence == "auto_reply" || e.header.Has("X-Autoreply") || e.header.Has("X-Autorespond")
}

func (e entity) isBulk() bool {
	precedence, _ := e.field("Precedence")
	return slices.Contains([]string{"bulk", "list", "junk"}, precedence) || e.header.Has("List-Id")
}
