package mailupdates

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"routebook/registry"
)

var errTooLarge = errors.New("the mail is too large")

// unknownSender stands in when a pipe was told no sender, which is not the null sender.
const unknownSender = "unknown"

// Receive queues one message from a mail server's pipe. When it returns nil, the
// message is on disk. If sender is nil, the message itself says who sent it.
func Receive(ctx context.Context, reg *registry.Registry, cfg Config, sender *string, message io.Reader) error {
	_, err := receive(ctx, reg, cfg.withDefaults(), sender, message)
	return err
}

// receive queues one message from a pipe, SMTP or LMTP.
func receive(
	ctx context.Context, reg *registry.Registry, cfg Config, givenSender *string, message io.Reader,
) (registry.MailID, error) {
	raw, err := io.ReadAll(io.LimitReader(message, int64(cfg.MaxSize)+1))
	if len(raw) > cfg.MaxSize {
		return 0, fmt.Errorf("%w: the limit is %d bytes", errTooLarge, cfg.MaxSize)
	}
	if err != nil {
		return 0, err
	}
	if err := ctx.Err(); err != nil { // a pipe that was told to stop may have been cut short
		return 0, err
	}

	mboxSender, raw := cutMboxLine(raw)
	parsed, _ := readEntity(raw) // a faulty header is answered when the mail is processed
	sender := cmp.Or(mboxSender, parsed.header.Get("Return-Path"), unknownSender)
	if givenSender != nil {
		sender = *givenSender
	}
	incoming := registry.Incoming{
		Sender: normalizeSender(sender),
		Author: strings.ToLower(string(parsed.address("From"))),
		Raw:    raw,
	}
	return reg.ReceiveMail(ctx, incoming, cfg.MaxQueue)
}

// normalizeSender returns an envelope sender without its angle brackets. The null sender is "".
func normalizeSender(sender string) string {
	sender = strings.Trim(sender, "<> ")
	switch {
	case strings.EqualFold(sender, "MAILER-DAEMON"): // how pipes spell the null sender
		return ""
	case len(sender) > maxAddress:
		return unknownSender
	default:
		return sender
	}
}
