package presuppose.maven;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.AbstractMojo;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.project.MavenProject;

/** Runs one command of the binary on a project's classes, in the project's folder. */
public abstract class PresupposeMojo extends AbstractMojo {
    private static final int FINDINGS = 1;
    private static final String CONFIGURATION = "presuppose.toml";

    @Parameter(defaultValue = "${project}", readonly = true, required = true)
    protected MavenProject project;

    @Parameter(defaultValue = "${session}", readonly = true, required = true)
    protected MavenSession build;

    /** The binary: a name on the path, or a file. A relative one is sought from the module up to the root. */
    @Parameter(property = "presuppose.executable", defaultValue = "presuppose")
    private String executable;

    /** Further arguments for the command. */
    @Parameter
    private List<String> arguments = List.of();

    /** Do nothing. */
    @Parameter(property = "presuppose.skip", defaultValue = "false")
    private boolean skip;

    /** The command's name and its own arguments. */
    protected abstract List<String> command(File classes) throws MojoExecutionException;

    /** What the goal does when the command has found something. */
    protected abstract void found() throws MojoFailureException;

    @Override
    public final void execute() throws MojoExecutionException, MojoFailureException {
        File classes = new File(project.getBuild().getOutputDirectory());
        if (skip || !holdsClasses(classes)) {
            getLog().info(skip ? "Skipped." : "Skipped, since there are no classes in " + classes);
            return;
        }
        List<String> command = new ArrayList<>(command(classes));
        for (Artifact dependency : project.getArtifacts()) {
            if (dependency.getFile() != null && dependency.getArtifactHandler().isAddedToClasspath()) {
                command.add("--classpath=" + dependency.getFile());
            }
        }
        List<String> further = furtherArguments();
        if (further.stream().noneMatch(argument -> argument.matches("--no-config|--config(=.*)?"))) {
            nearest(CONFIGURATION).ifPresent(file -> command.add("--config=" + file));
        }
        command.addAll(further);
        int status = run(command);
        if (status == FINDINGS) {
            found();
        } else if (status != 0) {
            throw new MojoExecutionException("presuppose ended with status " + status + "; its message is above");
        }
    }

    /** Maven gives null for an empty element, as a property with no value leaves one. */
    private List<String> furtherArguments() {
        List<String> further = new ArrayList<>();
        for (String argument : arguments == null ? List.<String>of() : arguments) {
            if (argument == null || argument.isBlank()) {
                getLog().info("An empty <argument> is left out.");
            } else {
                further.add(argument);
            }
        }
        return further;
    }

    /** The module's folder, those of the projects that it is a module or a child of, and the root of the build. */
    private Set<File> folders() {
        Set<File> folders = new LinkedHashSet<>();
        for (MavenProject above = project; above != null && above.getBasedir() != null; above = above.getParent()) {
            folders.add(above.getBasedir());
        }
        for (File above = project.getBasedir(); above != null; above = above.getParentFile()) {
            for (MavenProject other : build.getAllProjects()) {
                if (above.equals(other.getBasedir())) {
                    folders.add(above);
                }
            }
        }
        folders.add(new File(build.getExecutionRootDirectory()));
        folders.add(build.getRequest().getMultiModuleProjectDirectory());
        folders.remove(null);
        return folders;
    }

    private Optional<File> nearest(String path) {
        return folders().stream().map(folder -> new File(folder, path)).filter(File::isFile).findFirst();
    }

    private String program() {
        File file = new File(executable);
        if (file.isAbsolute() || file.getParent() == null) {
            return executable;
        }
        return nearest(executable).orElse(file).getAbsolutePath();
    }

    private static boolean holdsClasses(File folder) throws MojoExecutionException {
        try (Stream<Path> files = folder.isDirectory() ? Files.walk(folder.toPath()) : Stream.empty()) {
            return files.anyMatch(file -> file.toString().endsWith(".class") && !file.endsWith("module-info.class"));
        } catch (IOException failure) {
            throw new MojoExecutionException("cannot read " + folder, failure);
        }
    }

    private int run(List<String> command) throws MojoExecutionException {
        Process process = start(command);
        try (var output = new BufferedReader(new InputStreamReader(process.getInputStream(), StandardCharsets.UTF_8))) {
            List<String> lines = output.lines().collect(Collectors.toList());
            int status = process.waitFor();
            lines.forEach(status == 0 ? getLog()::info : getLog()::warn);
            return status;
        } catch (IOException failure) {
            throw new MojoExecutionException("cannot read the output of presuppose", failure);
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
            throw new MojoExecutionException("interrupted", interrupted);
        } finally {
            process.destroy();
        }
    }

    /** The arguments go into a file, since a class path can be longer than a command line may be. */
    private Process start(List<String> command) throws MojoExecutionException {
        Path file = Path.of(project.getBuild().getDirectory(), "presuppose-" + command.get(0) + ".args");
        try {
            Files.createDirectories(file.getParent());
            Files.write(file, command.stream().map(PresupposeMojo::quoted).collect(Collectors.toList()));
        } catch (IOException failure) {
            throw new MojoExecutionException("cannot write " + file, failure);
        }
        try {
            return new ProcessBuilder(program(), "@" + file).directory(project.getBasedir()).redirectErrorStream(true).start();
        } catch (IOException failure) {
            String advice = "put presuppose on the path, or set -Dpresuppose.executable=FILE";
            throw new MojoExecutionException("cannot run `" + executable + "`; " + advice, failure);
        }
    }

    private static String quoted(String argument) {
        return '"' + argument.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
    }
}
