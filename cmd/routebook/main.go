// Command routebook is an authoritative Internet Routing Registry, and its clients.
// It reads flags and the config file and wires the packages together; it holds no rules.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/alecthomas/kong"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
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

	Export  exportCommand  `cmd:"" help:"Write a source's dump and serial file."`
	NRTMKey nrtmKeyCommand `cmd:"" name:"nrtm-key" help:"Print or rotate the NRTMv4 key."`
	Check   checkCommand   `cmd:"" help:"Verify the database."`
	Backup  backupCommand  `cmd:"" help:"Copy the database to a file."`
	Restore restoreCommand `cmd:"" help:"Put a copy of the database into service."`
	Audit   auditCommand   `cmd:"" help:"Search the record of submissions."`

	Mail  mailCommand  `cmd:"" help:"Queue one message from a mail server's pipe."`
	Queue queueCommand `cmd:"" help:"List, retry or drop queued mail."`

	Lint   lintCommand   `cmd:"" help:"Check objects in files, with no server."`
	Submit submitCommand `cmd:"" help:"Send an update to a server."`
	Expand expandCommand `cmd:"" help:"Ask a server for the members of a set."`
	Passwd passwdCommand `cmd:"" help:"Print an auth: line for a password."`

	Version versionCommand `cmd:"" help:"Print the version."`
}

// env is what a command has of its process.
type env struct {
	ctx            context.Context // ends at SIGINT or SIGTERM
	stdin          io.Reader
	stdout, stderr io.Writer
}

// exitError ends a command with a status. err is nil if the command has said all there is to say.
type exitError struct {
	status int
	err    error
}

func (e exitError) Error() string { return fmt.Sprint(e.err) }

func main() {
	limitGarbage()
	os.Exit(run(os.Args[1:]))
}

func run(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal kills
	e := &env{ctx: ctx, stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}

	parser := kong.Must(&commands{}, kong.Name("routebook"), kong.Description("An authoritative Internet Routing Registry."),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}))
	command, err := parser.Parse(args)
	if err != nil {
		fmt.Fprintf(e.stderr, "routebook: %v\nRun \"routebook --help\" for the commands, or \"routebook COMMAND --help\" for one.\n", err)
		return exitUsage
	}
	if err = command.Run(e); err == nil {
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

// dirFlag is embedded by the commands that work on a registry's files.
type dirFlag struct {
	Dir string `help:"The registry's directory." env:"ROUTEBOOK_DIR" default:"./data" placeholder:"DIR"`
}

// config reads the registry's config, and gives it a logger.
func (d dirFlag) config(e *env, mode registry.Mode) (*configfile.Config, error) {
	cfg, err := configfile.Load(d.Dir)
	if err != nil {
		return nil, err
	}
	if mode != registry.Serving {
		cfg.LogLevel = max(cfg.LogLevel, slog.LevelWarn) // a command says for itself what it did
	}
	options := &slog.HandlerOptions{Level: cfg.LogLevel}
	cfg.Registry.Log = slog.New(slog.NewTextHandler(e.stderr, options))
	if cfg.LogJSON {
		cfg.Registry.Log = slog.New(slog.NewJSONHandler(e.stderr, options))
	}
	return cfg, nil
}

// with opens the registry, calls use, and closes it.
func (d dirFlag) with(e *env, mode registry.Mode, use func(*configfile.Config, *registry.Registry) error) (err error) {
	cfg, err := d.config(e, mode)
	if err != nil {
		return err
	}
	if info, _ := os.Stat(d.Dir); info != nil && mode != registry.Beside && os.Geteuid() == 0 {
		if owner := info.Sys().(*syscall.Stat_t).Uid; owner != 0 {
			cfg.Registry.Log.Warn("running as root in another user's directory: that user cannot use the files made now, until you chown them", "dir", d.Dir, "owner", owner)
		}
	}
	defer runtime.KeepAlive(headroom())
	reg, err := registry.Open(e.ctx, cfg.Registry, mode)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, reg.Close()) }()
	return use(cfg, reg)
}
