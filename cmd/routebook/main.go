// Command routebook is an authoritative Internet Routing Registry, and its clients.
// It reads flags and the config file and wires the packages together; it holds no rules.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

// Exit statuses, besides 0.
const (
	exitFailed = 1
	exitUsage  = 2
)

type commands struct {
	Init   initCommand   `cmd:"" help:"Create a registry."`
	Serve  serveCommand  `cmd:"" help:"Run the server."`
	Import importCommand `cmd:"" help:"Load dumps into a source."`
	Purge  purgeCommand  `cmd:"" help:"Delete a source that is no longer configured."`

	AcceptReload acceptReloadCommand `cmd:"" help:"Let a mirror's reload drop more objects than its limit."`

	Export  exportCommand  `cmd:"" help:"Write a source's dump and serial file."`
	NRTMKey nrtmKeyCommand `cmd:"" name:"nrtm-key" help:"Print or rotate the NRTMv4 key."`
	Check   checkCommand   `cmd:"" help:"Verify the database."`
	Backup  backupCommand  `cmd:"" help:"Copy the database to a file."`
	Restore restoreCommand `cmd:"" help:"Put a copy of the database into service."`
	Audit   auditCommand   `cmd:"" help:"Search the record of submissions."`
	Report  reportCommand  `cmd:"" help:"List what needs attention in a source."`
	Revert  revertCommand  `cmd:"" help:"Undo the changes of a message."`

	Mail  mailCommand  `cmd:"" help:"Queue one message from a mail server's pipe."`
	Queue queueCommand `cmd:"" help:"List, retry or drop queued mail."`

	Lint   lintCommand   `cmd:"" help:"Check objects in files, with no server."`
	Submit submitCommand `cmd:"" help:"Send an update to a server."`
	Expand expandCommand `cmd:"" help:"Ask a server for the members of a set."`
	Passwd passwdCommand `cmd:"" help:"Print an auth: line for a password."`

	Compare compareCommand `cmd:"" help:"Compare a server's filters with another whois server's."`

	Version versionCommand `cmd:"" help:"Print the version."`
}

// tagValues holds the values that are too long for the struct tags of flags. A tag names one as ${name}.
var tagValues = kong.Vars{
	"verify_help":     "Prune the ASes whose member-of-as-set does not name the set. The default is the server's.",
	"explain_help":    "Print the tree of sets, and what is excluded, pruned, missing, ambiguous or looping.",
	"since_help":      "From this time on: 2026-01-05, 2026-01-05T09:30:00Z, or an age such as 90m or 7d.",
	"credential_help": `A maintainer that authenticated, a key-cert that signed, an operator, or "override".`,
	"outcomes":        ",success,pending,failed,SUCCESS,PENDING,FAILED",
	"seen_help":       "A serial that a mirror is known to have reached. May be repeated.",
	"extended_help":   "Authorise a route through the objects inside it.",
	"sender_help":     "The envelope sender; empty for a bounce. By default it is read from the message.",
}

// env gives a command its process's context and standard streams.
type env struct {
	ctx            context.Context // ends at SIGINT or SIGTERM
	stdin          io.Reader
	stdout, stderr io.Writer
}

// exitError ends a command with a status. err is nil if the command has already printed the reason.
type exitError struct {
	status int
	err    error
}

func (e exitError) Error() string { return fmt.Sprint(e.err) }

// usageError ends a command whose flags or arguments are wrong.
func usageError(err error) error { return exitError{status: exitUsage, err: err} }

func main() {
	limitGarbage()
	os.Exit(run(os.Args[1:]))
}

func run(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // restores the default handling, so that a second signal kills the process
	e := &env{ctx: ctx, stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}

	parser := kong.Must(&commands{}, tagValues,
		kong.Name("routebook"),
		kong.Description("An authoritative Internet Routing Registry."),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}))
	command, err := parser.Parse(args)
	if err != nil {
		fmt.Fprintf(e.stderr, "routebook: %v\n", err)
		fmt.Fprintln(e.stderr, `Run "routebook --help" for the commands, or "routebook COMMAND --help" for one.`)
		return exitUsage
	}

	err = command.Run(e)
	if err == nil {
		return 0
	}
	exit, ok := errors.AsType[exitError](err)
	if !ok {
		exit = exitError{status: exitFailed, err: err}
	}
	if exit.err != nil {
		fmt.Fprintf(e.stderr, "routebook: %v\n", exit.err)
	}
	return exit.status
}

// example formats the end of a command's help.
func example(text, command string) string { return text + "\n\nExample:\n\n\t" + command }
