package control

import (
	"context"

	"routebook/registry"
)

// Acknowledgement is what an operator is told of a message.
type Acknowledgement struct {
	Outcome registry.Outcome `json:"outcome"`
	Text    string           `json:"text"`
}

// Revert is registry.Registry.Revert.
var Revert = define("revert", revert)

func revert(ctx context.Context, reg *registry.Registry, options registry.RevertOptions) (Acknowledgement, error) {
	report, err := reg.Revert(ctx, options)
	if err != nil {
		return Acknowledgement{}, err
	}
	return Acknowledgement{Outcome: report.Outcome, Text: report.String()}, nil
}
